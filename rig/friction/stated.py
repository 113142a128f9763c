"""What the config states of the stand and of a series' plan, for the report."""

from rig.document.blocks import Cell, Chapter, Column, Pairs, Table
from rig.document.presentation import setting_pairs, setting_text
from rig.friction import figures
from rig.friction.config import FrictionConfig
from rig.friction.plan import weights_kg
from rig.model.message import Message, joined


def stated_chapter(config: FrictionConfig) -> Chapter:
    locking, locking_mu = figures.SELF_LOCKING_MU, config.fixture.model().self_locking_mu
    pairs = [
        (figures.FIXTURE.label, config.fixture.kind),
        *setting_pairs(config.fixture.geometry),
        (locking.label, locking.text(locking_mu) if locking_mu else Message("never")),
        *_load(config),
        *_plan(config),
        *_sensing(config),
    ]
    return Chapter(Message("Fixture and load"), [Pairs(pairs), _parts(config)])


def _load(config: FrictionConfig) -> list[tuple[str, Cell]]:
    load, weights = config.load, list(dict.fromkeys(weights_kg(config)))
    loads = [load.model_copy(update={"weight_kg": weight_kg}) for weight_kg in weights]
    stated = loads[0].model_dump(include={"lever_arm_m", "lever_mass_kg", "weight_kg", "bearing_torque_nm"})
    if len(loads) == 1:
        pairs = [*setting_pairs(stated), (figures.TORQUE.label, figures.TORQUE.text(loads[0].torque_nm))]
    else:
        del stated["weight_kg"]
        pairs = setting_pairs(stated)
        for one in loads:
            label = Message("Torque with {weight_kg:g} kg", weight_kg=one.weight_kg)
            pairs.append((label, figures.TORQUE.text(one.torque_nm)))
    if load.level_deg is not None:
        pairs.append((figures.LEVEL.label, figures.LEVEL.text(load.level_deg)))
    if (inertia_kg_m2 := config.inertia_kg_m2) is not None:
        text = figures.INERTIA.text(inertia_kg_m2)
        worked_out = Message("{inertia}, of the parts and the lever", inertia=text)
        pairs.append((figures.INERTIA.label, text if load.inertia_kg_m2 else worked_out))
    return pairs


def _plan(config: FrictionConfig) -> list[tuple[str, Cell]]:
    """Only where it is more than like trials."""
    series, weights = config.series, [setting_text("weight_kg", one) for one in weights_kg(config)]
    planned: list[tuple[object, str, Cell]] = [
        (series.bedding_in, Message("Bedding-in trials"), series.bedding_in),
        (len(weights) > 1, Message("Weights, in turn"), joined(weights, ", ")),
        (series.both_directions, Message("Directions"), Message("both")),
        (series.dwell_s, Message("Planned dwell"), setting_text("dwell_s", series.dwell_s)),
    ]
    return [(label, cell) for applies, label, cell in planned if applies]


def _sensing(config: FrictionConfig) -> list[tuple[str, Cell]]:
    lag_s, backlash_deg, zero_n = (
        config.sensing.force_lag_s,
        config.sensing.backlash_deg,
        config.sensing.file_zero_n,
    )
    allowed_for = [
        (lag_s or None, Message("Lag of K"), "s"),
        (backlash_deg or None, Message("Backlash"), "°"),
        (zero_n, Message("Zero of K in a file"), "N"),
    ]
    return [(label, f"{value:.4g} {unit}") for value, label, unit in allowed_for if value is not None]


def _parts(config: FrictionConfig) -> Table | None:
    """Unless an entered inertia sets them aside."""
    if config.load.inertia_kg_m2 is not None or not config.parts:
        return None
    headings = (
        Message("Diameter, m"),
        Message("Bore, m"),
        Message("Length, m"),
        Message("Density, kg/m³"),
        Message("Inertia, kg·m²"),
    )
    rows = [
        [
            name,
            *(f"{size:g}" for size in (part.diameter_m, part.bore_m, part.length_m, part.density_kg_m3)),
            f"{part.inertia_kg_m2:.4f}",
        ]
        for name, part in config.parts.items()
    ]
    return Table([Column(Message("Turning part"), 1), *(Column(one, right=True) for one in headings)], rows)
