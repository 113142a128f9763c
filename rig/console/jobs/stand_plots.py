"""A friction series' plots."""

from rig.console.jobs.plots import Line, Plot, as_shown
from rig.model.message import Message
from rig.model.recording import Span
from rig.run.result import Result

_AROUND_SLIP = Span(-3.0, 1.0)
_MOST_SLIPS = 10


def stand_plots(result: Result) -> list[Plot]:
    trials = result.assessment.figures.get("trials") or []
    marks = [(trial["slip_time_s"], f"slip {trial['number']}") for trial in trials]
    plots = []
    for role in ("force", "angle"):
        if (channel := result.recording.by_role(role)) is None:
            continue
        line, unit = as_shown(channel)
        plots.append(Plot(role, line.label, "Time, s", unit, [line], marks=marks))
        slips = []
        for trial in [trial for trial in trials if trial["dropped"] is None][-_MOST_SLIPS:]:
            after_s = line.x - trial["slip_time_s"]
            near = slice(*after_s.searchsorted(_AROUND_SLIP))
            slips.append(Line(f"Trial {trial['number']}", after_s[near], line.y[near]))
        if slips:
            title = Message("{label} at each slip", label=line.label)
            plots.append(
                Plot(
                    f"{role}-slips",
                    title,
                    Message("Time from the slip, s"),
                    unit,
                    slips,
                    marks=[(0.0, "slip")],
                )
            )
    return plots
