"""What a series is told as it begins."""

from dataclasses import dataclass

from rig.supervisor.facts import Start


@dataclass(frozen=True)
class FrictionStart(Start):
    earlier_mu: float | None = None  # of the last sound series on this lining, in this condition
    earlier_mu_u95: float = 0.0
    earlier_made: str = ""  # its day, ISO 8601
    earlier_run: str = ""
    earlier_doubted: bool = False  # there is no sound one, so it is the last
    questioned_mu: float | None = None  # of the very last, if that jumped: a series that agrees confirms it
    questioned_mu_u95: float = 0.0
    questioned_run: str = ""
