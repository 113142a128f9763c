"""What a browser may send. Anything else is refused before it comes near a run."""

from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from rig.model.errors import InputError
from rig.model.kind import KIND_NAMES, kind_named
from rig.model.particulars import LONGEST_TEXT, Particulars
from rig.model.text import one_line

T = TypeVar("T")


def _filled_in(text: str) -> str:
    if not text:
        raise InputError("A name or a reason is missing.", "Fill it in, and try again.")
    return text


def _known_kind(name: str) -> str:
    if name not in KIND_NAMES:
        raise ValueError(name[:40])
    return name


Text = Annotated[str, Field(max_length=LONGEST_TEXT), AfterValidator(one_line)]
Name = Annotated[Text, AfterValidator(_filled_in)]


class Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class OfRig(Shape):
    kind: Annotated[str, AfterValidator(_known_kind)]


class Test(OfRig):
    chosen: dict[str, float | str | None] = {}  # by the names of the setup's parameters

    def overrides(self) -> dict[str, Any]:
        return kind_named(self.kind).setup.overrides(self.chosen)


class Seen(Shape):
    """Answers each frame, and so shows that the page is alive."""

    type: Literal["seen"]


class StartRun(Test):
    type: Literal["start"]
    particulars: dict[str, str]

    def entered(self) -> Particulars:
        particulars = Particulars.entered(self.particulars)
        _filled_in(particulars["operator"])
        return particulars


class Act(OfRig):
    """Quotes the frame that the operator was looking at."""

    type: Literal["act"]
    name: Literal["arm", "fire", "acknowledge", "continue", "mark", "redo", "finish"]
    run: Text
    step: int
    sent_s: float


class Abort(Shape):
    """Of every run, unless it names a rig."""

    type: Literal["abort"]
    kind: str = ""
    operator: Annotated[str, AfterValidator(lambda text: one_line(text)[:LONGEST_TEXT])] = ""


class TakeControl(OfRig):
    type: Literal["take-control"]
    operator: Name


class GiveUpControl(OfRig):
    type: Literal["give-up-control"]


class Simulate(OfRig):
    type: Literal["simulate"]
    what: Literal["step", "fault", "hands"]
    name: Text = ""
    on: bool = True


class Save(OfRig):
    type: Literal["save"]
    folder: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]+$")]


class Job(Shape):
    job: Text
    operator: Name
    note: Text = ""
    on: date | None = None


class TrialDecision(Shape):
    trial: int
    drop: bool
    reason: Name
    operator: Name


class TypedAmendment(Shape):
    """Only what the person has changed, so that it undoes nothing that another has entered meanwhile."""

    dummy: Text | None = None
    restraint: Text | None = None
    findings: dict[Text, Text] = {}
    fields: dict[Text, Annotated[str, Field(max_length=1000)]] = {}  # a list of weights is long
    reason: Name
    operator: Name


Live = Seen | StartRun | Act | Abort | TakeControl | GiveUpControl | Simulate | Save
LIVE: TypeAdapter[Live] = TypeAdapter(Annotated[Live, Field(discriminator="type")])
TEST = TypeAdapter(Test)
AMENDMENT = TypeAdapter(TypedAmendment)
JOB = TypeAdapter(Job)
TRIAL_DECISION = TypeAdapter(TrialDecision)


def parse(shape: TypeAdapter[T], text: str | bytes) -> T:
    try:
        return shape.validate_json(text)
    except ValidationError as error:
        mistake = error.errors()[0]
        if mistake["type"] == "string_too_long":
            most = mistake["ctx"]["max_length"]
            raise InputError("A text is too long.", "Shorten it to {most} characters.", most=most) from None
        # The page's forms send nothing else that can fail here.
        raise InputError(
            "The request cannot be used ({field}: {why}).",
            "Reload the page, and try again.",
            field=str(mistake["loc"][-1])[:40] if mistake["loc"] else "type",
            why=mistake["msg"][:200],
        ) from None
