"""How a kind of rig gets its results."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from rig.config.common import RigConfig
from rig.model.assessment import Assessment
from rig.model.figure import Figures
from rig.model.recording import Recording
from rig.run.capture import Capture
from rig.storage.entries import Header

if TYPE_CHECKING:
    from rig.formats.read.options import ImportOptions

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Choices(NamedTuple):
    """What a person may choose for one analysis. A kind takes those that concern it."""

    corridor: str | None = None  # None: the config's; "": none
    slip_times_s: Sequence[float] = ()


class Imported(NamedTuple):
    recording: Recording  # with the kind's roles given out
    options: "ImportOptions"
    exported: bool  # from one of our own runs
    dropped: Mapping[int, str]  # the trials that were dropped from that run, and why
    overridden: Collection[str]  # the config keys that the user has set
    by_example: bool  # no config was given or found, so it is the packaged one


class Analysis(ABC, Generic[ConfigT]):
    figures: Figures[Any]
    roles: tuple[str, ...]  # those that are sought in a file
    test_type: str  # as an ISO-MME header has it
    prose_keys: tuple[str, ...] = ()  # within its results, those whose wording may change between releases
    redefined_keys: tuple[str, ...] = ()  # those that mean something else in results with no judgement

    @abstractmethod
    def capture(self, config: ConfigT, header: Header, *, live: bool, whole: bool) -> Capture:
        """With `whole`, it keeps the samples that lie outside the event too."""

    @abstractmethod
    def assess_run(
        self, capture: Capture, folder: Path, choices: Choices
    ) -> tuple[Recording, Assessment]: ...

    @abstractmethod
    def assess_file(self, file: Imported, config: ConfigT, choices: Choices) -> tuple[Recording, Assessment]:
        """With the recording as it was analysed. Raises InputError if its time is implausible."""

    @abstractmethod
    def mu_rests_on(self, assessment: Assessment) -> str | None:
        """What of the config the measured μ rests on, if there is one."""

    def unanalysed(self, capture: Capture) -> Assessment:
        """What is known of a run without its samples."""
        return Assessment()

    def dropped_trials(self, assessment: Assessment) -> dict[int, str]:
        return {}
