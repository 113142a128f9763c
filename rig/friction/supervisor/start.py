"""What a series is told as it begins."""

from dataclasses import dataclass

from rig.supervisor.facts import Start


@dataclass(frozen=True)
class FrictionStart(Start):
    earlier_mu: float | None = None  # of the last series on this lining, in this condition
    earlier_mu_u95: float = 0.0
    earlier_made: str = ""  # its day, ISO 8601
