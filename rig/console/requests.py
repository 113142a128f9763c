"""What a browser may send. Anything else is refused before it comes near a run."""

from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from rig.model.errors import InputError
from rig.model.particulars import LONGEST_TEXT
from rig.model.text import one_line

T = TypeVar("T")


def _filled_in(text: str) -> str:
    if not text:
        raise ValueError("it is empty")
    return text


Text = Annotated[str, Field(max_length=LONGEST_TEXT), AfterValidator(one_line)]
Name = Annotated[Text, AfterValidator(_filled_in)]
Figure = Annotated[float, Field(gt=0, le=1e6)]


class Shape(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SledTest(Shape):
    """What is left out stays as the config has it."""

    kind: Literal["sled"]
    mass_kg: Figure | None = None
    speed_km_h: Figure | None = None
    corridor: Text | None = None

    def overrides(self) -> dict[str, Any]:
        keys = {"mass_kg": "sled.mass_kg", "speed_km_h": "sled.speed_km_h", "corridor": "pulse.corridor"}
        return {key: value for field, key in keys.items() if (value := getattr(self, field)) is not None}


class FrictionTest(Shape):
    kind: Literal["friction"]
    lining: Name | None = None
    condition: Name | None = None
    trials: Annotated[int, Field(ge=1, le=100)] | None = None
    stated_mu: Annotated[float, Field(gt=0, le=1.5)] | None = None  # a null clears the config's

    def overrides(self) -> dict[str, Any]:
        keys = {"lining": "lining.name", "condition": "lining.condition", "trials": "series.trials"}
        chosen = {key: value for field, key in keys.items() if (value := getattr(self, field)) is not None}
        return chosen | ({"lining.stated_mu": self.stated_mu} if "stated_mu" in self.model_fields_set else {})


Test = Annotated[SledTest | FrictionTest, Field(discriminator="kind")]


class Seen(Shape):
    """Answers each frame, and so shows that the page is alive."""

    type: Literal["seen"]


class Start(Shape):
    type: Literal["start"]
    operator: Name
    specimen: Text = ""
    test: Test


class Act(Shape):
    """Quotes the frame that the operator was looking at."""

    type: Literal["act"]
    name: Literal["arm", "fire", "acknowledge", "continue", "mark", "redo", "finish"]
    run: Text
    step: int
    sent_s: float


class Abort(Shape):
    type: Literal["abort"]
    operator: Annotated[str, AfterValidator(lambda text: one_line(text)[:LONGEST_TEXT])] = ""


class TakeControl(Shape):
    type: Literal["take-control"]
    operator: Name


class GiveUpControl(Shape):
    type: Literal["give-up-control"]


class Simulate(Shape):
    type: Literal["simulate"]
    what: Literal["step", "fault", "hands"]
    name: Text = ""
    on: bool = True


class Save(Shape):
    type: Literal["save"]
    folder: Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00]+$")]


class Job(Shape):
    job: Literal["bleed", "adjust", "pads", "inspect", "launcher"]
    operator: Name
    note: Text = ""
    on: date | None = None


class TrialDecision(Shape):
    trial: int
    drop: bool
    reason: Name
    operator: Name


Live = Seen | Start | Act | Abort | TakeControl | GiveUpControl | Simulate | Save
LIVE: TypeAdapter[Live] = TypeAdapter(Annotated[Live, Field(discriminator="type")])
TEST: TypeAdapter[SledTest | FrictionTest] = TypeAdapter(Test)
JOB = TypeAdapter(Job)
TRIAL_DECISION = TypeAdapter(TrialDecision)


def parse(shape: TypeAdapter[T], text: str | bytes) -> T:
    try:
        return shape.validate_json(text)
    except ValidationError as error:
        mistake = error.errors()[0]
        field = str(mistake["loc"][-1])[:40] if mistake["loc"] else "request"
        why = mistake["msg"].removeprefix("Value error, ")[:200]
        raise InputError(
            "The {field} cannot be used: {why}.", "Correct it and try again.", field=field, why=why
        ) from None
