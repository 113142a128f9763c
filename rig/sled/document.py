"""How a sled test is laid out."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rig.document.blocks import Cell, Chapter, Column, Pairs, Plotted, Remark, Ruling, Share, Table
from rig.document.presentation import NOT_STATED, Presentation, listed, setting_pairs
from rig.document.released import in_plain_words
from rig.model.assessment import Assessment
from rig.model.message import Message, joined
from rig.sled import figures
from rig.sled.figures import BRAKE, CORRIDOR, FIGURES, PULSE, RULES, SPECIMEN, STRESSES
from rig.sled.rulings import rulings

if TYPE_CHECKING:
    from rig.document.charts import Chart
    from rig.run.result import Result
    from rig.sled.config import SledConfig

_BRAKE_SETTINGS = {"pad_mu", "clearance_mm", "preload_mm", "build_up_ms"}


class SledPresentation(Presentation["SledConfig"]):
    title = Message("Sled test report")
    caveat = figures.SCOPE
    figures = FIGURES

    def chapters(self, found: Assessment) -> list[Chapter]:
        sections = {section: listed(found, section) for section in self.figures.sections.values()}
        pulse, specimen, brake, rules = map(sections.pop, (PULSE, SPECIMEN, BRAKE, RULES))
        decision_rule = found[figures.DECISION_RULE]
        return [
            pulse,
            replace(specimen, blocks=[*specimen.blocks, Plotted("dummy_loads")]),
            replace(rules, blocks=[*rules.blocks, Remark(decision_rule) if decision_rule else None]),
            Chapter(Message("Motion"), [Plotted("motion")]),
            brake,
            _stresses(found),
            *sections.values(),
        ]

    def rulings(self, found: Assessment, whole: bool) -> list[Ruling]:
        return rulings(found, whole)

    def charts(self, result: "Result", config: "SledConfig") -> "dict[str, Chart]":
        from rig.sled.plots import sled_charts

        return sled_charts(result, config)

    def particulars(self, result: "Result", config: "SledConfig") -> list[tuple[str, Cell]]:
        own: list[tuple[str, Cell]] = [(CORRIDOR.label, _corridor(result, config) or Message("none"))]
        dummy = config.dummies.get(name := result.assessment[figures.DUMMY] or "")
        own.append((figures.DUMMY.label, (dummy and dummy.label) or name or NOT_STATED))
        if restraint := result.assessment[figures.RESTRAINT]:
            own.append((figures.RESTRAINT.label, restraint))
        sled = config.sled
        entered = Message(
            "{speed_km_h:g} km/h, {mass_kg:g} kg", speed_km_h=sled.speed_km_h, mass_kg=sled.mass_kg
        )
        return [*own, (Message("Set speed, mass"), entered)] if result.header else own

    def appendix(self, result: "Result", config: "SledConfig", logs: Path | None) -> list[Chapter]:
        found, brake = result.assessment, config.brake
        if not (result.header or found.lines(BRAKE)):
            return []
        pairs = [
            *setting_pairs({"braked_mass_kg": config.sled.mass_kg, **config.track.model_dump()}),
            (Message("Lining"), joined([brake.lining or NOT_STATED, brake.condition], ", ")),
            *setting_pairs(brake.model_dump(include=_BRAKE_SETTINGS)),
        ]
        interlock = [(figures.LAUNCH.label, _interlock(found))] if figures.LAUNCH in found else []
        return [Chapter(Message("Settings"), [Pairs(pairs, interlock)])]


def _corridor(result: "Result", config: "SledConfig") -> str | None:
    return result.assessment[CORRIDOR] if PULSE in result.assessment else config.pulse.corridor


def _stresses(found: Assessment) -> Chapter:
    rows: list[list[Cell]] = [
        [row.part, f"{row.stress_mpa:.1f}", f"{row.allowed_mpa:g}", Share(round(row.share_pct))]
        for row in found.rows(STRESSES)
    ]
    numbers = [Column(Message("Stress, MPa"), right=True), Column(Message("Allowed, MPa"), right=True)]
    columns = [Column(Message("Part"), 1.3), *numbers, Column(Message("Of its limit"), 1)]
    return Chapter(STRESSES.label, [Table(columns, rows)])


def _interlock(found: Assessment) -> str:
    stop, allowed, pad_mu = (
        shown.text if (shown := found.shown(one)) else None
        for one in (figures.EXPECTED_STOP, figures.ALLOWED_STOP, figures.EXPECTED_PAD_MU)
    )
    return Message(
        "predicted {stop}, where {allowed} is allowed, with μ = {pad_mu}: {source}",
        stop=stop or Message("no brake at all"),
        allowed=allowed,
        pad_mu=pad_mu,
        source=in_plain_words(found[figures.PAD_MU_SOURCE] or ""),
    )
