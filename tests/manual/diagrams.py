"""Draws the supervisors' tables. `python -m tests.manual.diagrams` puts the drawings into the safety page."""

import re
from collections import defaultdict

from rig.friction.supervisor.supervisor import FrictionSupervisor
from rig.sled.supervisor.supervisor import SledSupervisor
from tests.support import ROOT

PAGE = ROOT / "docs" / "safety.md"


def diagram(supervisor):
    labels = defaultdict(list)
    rows = [(states, when.__name__, target) for states, when, target in supervisor.conditions]
    rows += [(states, action.upper(), target) for states, action, _, target in supervisor.actions]
    for states, label, target in rows:
        for state in states:
            labels[state.name.lower(), target.name.lower()].append(label.replace("_", " "))
    arrows = [f"    {state} --> {target}: {', '.join(words)}" for (state, target), words in labels.items()]
    return "\n".join(["```mermaid", "stateDiagram-v2", "    [*] --> connecting", *arrows, "```"])


def redrawn(page):
    drawings = iter([diagram(SledSupervisor), diagram(FrictionSupervisor)])
    return re.sub(r"```mermaid.*?```", lambda _: next(drawings), page, flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(redrawn(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
