"""The brake's upkeep as blocks, from the results of `SledHistory.maintenance`."""

from collections.abc import Mapping
from typing import Any

from rig.document.blocks import Pairs, Table, moment, number
from rig.model.message import Message, joined
from rig.sled.figures import PAD_WEAR
from rig.sled.history.upkeep import TREND
from rig.sled.summary import JOBS


def jobs_table(status: Mapping[str, Any]) -> Table:
    never = Message("not on record")
    return Table(
        [Message("Job"), Message("Last done"), Message("Stops since"), Message("Operator"), Message("Note")],
        [
            [JOBS[name], moment(job["made"]) or never, job["stops_since"], job["operator"], job["note"]]
            for name, job in status["jobs"].items()
        ],
    )


def brake_facts(status: Mapping[str, Any]) -> Pairs:
    test, fade_pct = status["brake_test"], status["mfdd_fade_pct"]
    wear = Message("{wear}, from the energy of the stops", wear=PAD_WEAR.text(status["pad_wear_mm"]))
    fade = None if fade_pct is None else Message("{pct:z.1f} % since these pads' first stop", pct=fade_pct)
    mu = Message("{mu:.3f}, from {source}", mu=status["launch_mu"], source=status["launch_mu_source"])
    return Pairs(
        [
            (Message("Bleeding due"), status["bleed_due"]),
            (Message("Last standing test"), test and joined([moment(test["made"]), found_by(test)], ": ")),
            (Message("Clearance, last measured"), number(status["clearance_mm"], ".2f", "mm")),
            (PAD_WEAR.label, wear),
            (Message("Fade of the MFDD"), fade),
            (Message("Fade of the pad μ"), number(status["pad_mu_fade_pct"], "z.1f", "%")),
            (Message("μ for the next launch"), mu),
        ]
    )


def trend_table(status: Mapping[str, Any]) -> Table:
    # A message for each cell would take seconds over ten years of stops.
    forms = {figure.name: "g" if figure.places is None else f".{figure.places}f" for figure in TREND}
    return Table(
        [Message("Run"), *(joined([figure.label, figure.unit], ", ") for figure in TREND)],
        [[row["id"], *(number(row[key], form) for key, form in forms.items())] for row in status["trend"]],
    )


def found_by(standing_test: Mapping[str, Any]) -> str:
    if standing_test["no_brake"]:
        return Message("no pressure")
    return Message(
        "{pressure_mpa:.2f} MPa, clearance {clearance_mm:.2f} mm, losing {leak_pct_s:.2f} % a second",
        pressure_mpa=standing_test["pressure_mpa"],
        clearance_mm=standing_test["clearance_mm"],
        leak_pct_s=max(0.0, standing_test["leak_pct_s"]),
    )
