"""A sled test's figures and criteria. A formula raises MissingError where the data cannot give its figure."""

from typing import TYPE_CHECKING, Any

from rig.model.assessment import Assessment
from rig.model.figure import Figure, Figures, FigureSection
from rig.model.message import Message, joined
from rig.model.roles import ROLES, axes_of
from rig.model.units import STANDARD_GRAVITY
from rig.sled.brake_parts import Stress

if TYPE_CHECKING:
    from rig.model.figure import Note
    from rig.sled.alignment import Skews
    from rig.sled.analysis.sled_test import SledTest

FIGURES: "Figures[SledTest]" = Figures("sled")

SCOPE = Message("This is the dynamic test alone, and no type approval.")
_SLED = ("acceleration",)
_HEAD, _CHEST = tuple(axes_of("head")), tuple(axes_of("chest"))


def _finding(
    section: "FigureSection[SledTest]", name: str, label: str, unit: str, places: int = 0
) -> Figure[float]:
    return section.number(
        name, label, unit, places, lambda test: test.finding(name), notes=(Message("entered"),), entered=True,
        occasional=True,
    )  # fmt: skip


def _class_of(role: str) -> "Note":
    """The note on a figure whose filter class follows the regulation."""
    return lambda found: Message("CFC {cfc}", cfc=(found[CLASSES] or {}).get(role, ROLES[role].cfc))


def _or_none(name: str) -> str:
    return name or Message("none")


def _corridor_note(found: Assessment) -> str:
    outcome = {True: Message("met"), False: Message("not met"), None: Message("not judged")}
    return joined(
        [outcome[found[CORRIDOR_MET]], "" if found[CORRIDOR_VERIFIED] else Message("unverified")], ", "
    )


def _stop_note(found: Assessment) -> str | None:
    return Message("from the accelerometer") if found[DISTANCES_FROM] == "accelerometer" else None


def _onset_note(found: Assessment) -> str | None:
    return Message("timed by the deceleration") if found[ONSET_FROM] == "acceleration" else None


def _mfdd_note(found: Assessment) -> str:
    return Message("{mfdd_g:.2f} g", mfdd_g=(found[MFDD] or 0) / STANDARD_GRAVITY)


def _wear_note(found: Assessment) -> str | None:
    stops = found[STOPS_UNTIL_ADJUSTMENT]
    return Message("about {stops} such stops until adjustment", stops=stops) if stops else None


# fmt: off
PULSE = FIGURES.section("pulse", Message("Pulse"), "test")
T0 = PULSE.number("t0_s", Message("T0"), "s", 4, lambda test: test.pulse.t0_s)
PEAK = PULSE.number(
    "peak_g", Message("Pulse peak"), "g", 1, lambda test: test.pulse.peak_g,
    notes=(Message("CFC 60"), Message("at {peak_at_ms}")), tile=1, in_run_list=Message("peak"), needs=_SLED,
)
PEAK_AT = PULSE.number(
    "peak_at_ms", Message("Time of the peak"), "ms", 1, lambda test: test.pulse.peak_ms, listed=False,
)
DURATION = PULSE.number(
    "duration_ms", Message("Duration"), "ms", 1, lambda test: 1e3 * (test.pulse.end_s - test.pulse.t0_s),
)
DELTA_V = PULSE.number(
    "delta_v_m_s", Message("Δv"), "m/s", 1, lambda test: test.pulse.delta_v_m_s,
    shown_in="km/h", notes=(Message("± {delta_v_u95_m_s}"), Message("{delta_v_m_s:.2f} m/s")), tile=2,
    needs=_SLED,
)
DELTA_V_U95: Figure[float] = PULSE.number(
    "delta_v_u95_m_s", Message("Uncertainty of Δv"), "m/s", 2, lambda test: test.delta_v_u95_m_s,
    shown_in="km/h", listed=False,
)
MEAN = PULSE.number(
    "mean_g", Message("Mean acceleration"), "g", 1, lambda test: test.pulse.mean_g, needs=_SLED,
)
OLC = PULSE.number("olc_g", Message("OLC"), "g", 1, lambda test: test.pulse.olc_g, needs=_SLED)
IMPACT_SPEED = _finding(PULSE, "impact_speed_km_h", Message("Impact speed"), "km/h", 1)
STOPPING_DISTANCE = PULSE.number(
    "stopping_distance_mm", Message("Stopping distance"), "mm", 0, lambda test: test.stopping_distance_mm,
    needs=_SLED, occasional=True,
)
ENCODER_DIFFERENCE = PULSE.number(
    "encoder_difference_m_s", Message("Encoder's difference in speed"), "m/s", 2,
    lambda test: test.braking.motion.agreement.difference_m_s, listed=False,
)
CORRIDOR: Figure[str] = PULSE.value(
    "corridor", Message("Corridor"), lambda test: test.required_corridor_name, notes=(_corridor_note,),
)
CORRIDOR_VERIFIED: Figure[bool] = PULSE.value(
    "corridor_verified", Message("Corridor verified"),
    lambda test: not (test.required_corridor.unverified or test.required_corridor.delta_v_source.unverified),
    listed=False,
)
CORRIDOR_MET: Figure[bool] = PULSE.value(
    "corridor_pass", Message("Corridor met"), lambda test: test.corridor_met, listed=False,
)
LEAST_MARGIN = PULSE.number(
    "least_margin_g", Message("Least margin"), "g", 2, lambda test: test.fit.margin.g,
    notes=(Message("at {least_margin_at_ms}"),),
)
LEAST_MARGIN_AT = PULSE.number(
    "least_margin_at_ms", Message("Time of the least margin"), "ms", 1, lambda test: test.fit.margin.at_ms,
    listed=False,
)

BRAKE = FIGURES.section("brake", Message("Brake"), "rig")
STOP_DISTANCE = BRAKE.number(
    "stop_distance_m", Message("Stop distance"), "m", 3, lambda test: test.braking.stop_distance_m,
    notes=(Message("predicted {predicted_stop_m}"), _stop_note), tile=3, in_run_list=Message("stop"),
)
PREDICTED_STOP = BRAKE.number(
    "predicted_stop_m", Message("Predicted stop"), "m", 3, lambda test: test.braking.predicted_stop_m,
    notes=(Message("from the measured {speed_m_s}"),),
)
STOP_OVER_PREDICTION = BRAKE.number(
    "stop_over_prediction_pct", Message("Stop beyond the prediction"), "%", 0,
    lambda test: 100 * (test.braking.stop_distance_m / test.braking.predicted_stop_m - 1), listed=False,
)
DISTANCES_FROM: Figure[str] = BRAKE.value(
    "distances_from", Message("Source of the distances"), lambda test: test.braking.source, listed=False,
)
TOP_SPEED = BRAKE.number(
    "speed_m_s", Message("Top speed"), "m/s", 2, lambda test: test.braking.speed_m_s, listed=False,
)
ONSET = BRAKE.number(
    "onset_s", Message("Onset"), "s", 4, lambda test: test.braking.onset_s, notes=(_onset_note,),
)
ONSET_POSITION = BRAKE.number(
    "onset_position_m", Message("Onset position"), "m", 3, lambda test: test.braking.onset_position_m,
    notes=(Message("from home"),),
)
ONSET_FROM: Figure[str] = BRAKE.value(
    "onset_from", Message("Source of the onset"), lambda test: test.braking.onset.signal.role, listed=False,
)
BUILD_UP = BRAKE.number(
    "build_up_ms", Message("Build-up"), "ms", 1, lambda test: 1e3 * test.braking.build_up_s,
    notes=(Message("10 to 90 %"),),
)
STANDSTILL = BRAKE.number(
    "standstill_s", Message("Standstill"), "s", 4, lambda test: test.braking.motion.course.standstill_s,
    listed=False,
)
PLATEAU_PRESSURE = BRAKE.number(
    "plateau_pressure_mpa", Message("Plateau pressure"), "MPa", 2,
    lambda test: test.braking.pressure.plateau_pa / 1e6, tile=8,
)
MFDD: Figure[float] = BRAKE.number(
    "mfdd_m_s2", Message("MFDD"), "m/s²", 1, lambda test: test.braking.mfdd_m_s2, notes=(_mfdd_note,),
)
PAD_MU = BRAKE.number(
    "pad_mu", Message("Pad μ"), "", 3, lambda test: test.braking.pad_mu,
    notes=(Message("with {mass_kg} braked"),), tile=9,
)
CLEARANCE = BRAKE.number(
    "clearance_mm", Message("Pad clearance"), "mm", 2, lambda test: test.braking.clearance_mm,
)
LEAK = BRAKE.number(
    "leak_pct_s", Message("Pressure lost at standstill"), Message("% a second"), None,
    lambda test: test.braking.leak.pct_s, word=lambda pct_s: Message("{loss:.2f}", loss=max(0.0, pct_s)),
)
BRAKED_MASS = BRAKE.number(
    "mass_kg", Message("Braked mass"), "kg", None, lambda test: test.braking.mass_kg, listed=False,
)
ENERGY = BRAKE.number(
    "energy_j", Message("Energy"), "J", 1, lambda test: test.braking.energy_j, shown_in="kJ",
)
PAD_WEAR = BRAKE.number(
    "pad_wear_mm", Message("Wear of each pad"), "mm", 3, lambda test: test.braking.wear_mm,
    shown_in="µm", notes=(_wear_note,),
)
STOPS_UNTIL_ADJUSTMENT: Figure[float] = BRAKE.number(
    "stops_until_adjustment", Message("Stops until adjustment"), "", 0,
    lambda test: test.braking.stops_until_adjustment, listed=False,
)
STRESSES = BRAKE.table(
    "stresses", Message("Stress in the brake's parts"), Stress,
    lambda test: [part.in_mpa() for part in test.braking.stresses],
)

SPECIMEN = FIGURES.section("specimen", Message("Specimen"), "specimen")


def _hic(
    name: str, label: str, longest_s: float, window: Message, tile: int = 0
) -> tuple[Figure[float], ...]:
    """With the start and the end of its window."""
    start, end = Message("Start of {hic}", hic=label), Message("End of {hic}", hic=label)
    return (
        SPECIMEN.number(
            name, label, "", 0, lambda test: test.specimen.hic(longest_s).value,
            notes=(_class_of("head_x"), window), tile=tile, needs=_HEAD,
        ),
        SPECIMEN.number(
            f"{name}_start_s", start, "s", 2, lambda test: test.specimen.hic(longest_s).start_s,
            shown_in="ms", listed=False,
        ),
        SPECIMEN.number(
            f"{name}_end_s", end, "s", 2, lambda test: test.specimen.hic(longest_s).end_s,
            shown_in="ms", listed=False,
        ),
    )


def _load(name: str, label: str, role: str, sign: int) -> Figure[float]:
    return SPECIMEN.number(
        name, label, "N", 0, lambda test: test.specimen.greatest(role, sign), notes=(_class_of(role),),
        needs=(role,),
    )


def _moment(name: str, label: str, sign: int) -> Figure[float]:
    return SPECIMEN.number(
        name, label, "N·m", 1, lambda test: test.specimen.condyle_moment_nm(sign),
        notes=(_class_of("neck_my"),), needs=("neck_my", "neck_fx"),
    )


SHOULDER_BELT_PEAK = SPECIMEN.number(
    "shoulder_belt_peak_n", Message("Shoulder belt peak"), "N", 0,
    lambda test: test.specimen.belt_peak_n("shoulder_belt"), notes=(_class_of("shoulder_belt"),), tile=6,
    needs=("shoulder_belt",),
)
LAP_BELT_PEAK = SPECIMEN.number(
    "lap_belt_peak_n", Message("Lap belt peak"), "N", 0, lambda test: test.specimen.belt_peak_n("lap_belt"),
    notes=(_class_of("lap_belt"),), tile=7, needs=("lap_belt",),
)
HEAD_PEAK = SPECIMEN.number(
    "head_peak_g", Message("Head peak"), "g", 1, lambda test: test.specimen.peak_g("head"),
    notes=(_class_of("head_x"),), needs=_HEAD,
)
HEAD_3MS = SPECIMEN.number(
    "head_3ms_g", Message("Head 3 ms"), "g", 1, lambda test: test.specimen.level_3ms_g("head"),
    notes=(_class_of("head_x"),), needs=_HEAD,
)
HIC15, HIC15_START, HIC15_END = _hic(
    "hic15", Message("HIC15"), 0.015, Message("{hic15_start_s} to {hic15_end_s}")
)
HIC36, HIC36_START, HIC36_END = _hic(
    "hic36", Message("HIC36"), 0.036, Message("{hic36_start_s} to {hic36_end_s}"), tile=4
)
HIC_ANY_WINDOW = SPECIMEN.number(
    "hic_any_window", Message("HIC over any window"), "", 0, lambda test: test.hic_any_window,
    notes=(_class_of("head_x"),), needs=_HEAD, occasional=True,
)
BRIC = SPECIMEN.number(
    "bric", Message("BrIC"), "", 3, lambda test: test.specimen.bric(), notes=(_class_of("head_rate_x"),),
    needs=tuple(axes_of("head_rate")),
)
NIJ = SPECIMEN.number(
    "nij", Message("Nij"), "", 3, lambda test: test.specimen.nij(), notes=(Message("CFC 600"),),
    needs=("neck_fx", "neck_fz", "neck_my"),
)
NECK_TENSION = _load("neck_tension_n", Message("Neck tension"), "neck_fz", 1)
NECK_COMPRESSION = _load("neck_compression_n", Message("Neck compression"), "neck_fz", -1)
NECK_SHEAR = _load("neck_shear_n", Message("Neck shear"), "neck_fx", 0)
NECK_FLEXION = _moment("neck_flexion_nm", Message("Neck flexion"), 1)
NECK_EXTENSION = _moment("neck_extension_nm", Message("Neck extension"), -1)
CHEST_3MS = SPECIMEN.number(
    "chest_3ms_g", Message("Chest 3 ms"), "g", 1, lambda test: test.specimen.level_3ms_g("chest"),
    notes=(_class_of("chest_x"),), tile=5, needs=_CHEST,
)
CHEST_3MS_UNBROKEN = SPECIMEN.number(
    "chest_3ms_unbroken_g", Message("Chest 3 ms in one stretch"), "g", 1,
    lambda test: test.specimen.level_3ms_g("chest", unbroken=True), needs=_CHEST,
)
CHEST_Z_3MS = SPECIMEN.number(
    "chest_z_3ms_g", Message("Chest vertical 3 ms"), "g", 1, lambda test: test.specimen.chest_z_3ms_g(),
    notes=(_class_of("chest_z"),), needs=("chest_z",),
)
CHEST_DEFLECTION = SPECIMEN.number(
    "chest_deflection_mm", Message("Chest deflection"), "mm", 1,
    lambda test: 1e3 * max(0.0, test.specimen.chest_deflection_m().max()),
    notes=(_class_of("chest_deflection"),), needs=("chest_deflection",),
)
VC = SPECIMEN.number(
    "vc_m_s", Message("VC"), "m/s", 3, lambda test: test.specimen.vc_m_s(), notes=(Message("CFC 180"),),
    needs=("chest_deflection",),
)
ABDOMEN = SPECIMEN.number(
    "abdomen_bar", Message("Abdominal pressure"), "bar", 2,
    lambda test: max(map(test.specimen.greatest, ("abdomen_left", "abdomen_right"))) / 1e5,
    notes=(_class_of("abdomen_left"),), needs=("abdomen_left", "abdomen_right"),
)
PELVIS_PEAK = SPECIMEN.number(
    "pelvis_peak_g", Message("Pelvis peak"), "g", 1, lambda test: test.specimen.peak_g("pelvis"),
    notes=(_class_of("pelvis_x"),), needs=tuple(axes_of("pelvis")),
)
FEMUR_LEFT = _load("femur_left_n", Message("Left femur"), "femur_left", -1)
FEMUR_RIGHT = _load("femur_right_n", Message("Right femur"), "femur_right", -1)
FEMUR_20MS = SPECIMEN.number(
    "femur_20ms_n", Message("Femur 20 ms"), "N", 0, lambda test: test.specimen.femur_level_n(0.02),
    needs=("femur_left", "femur_right"), occasional=True,
)
HEAD_EXCURSION = _finding(SPECIMEN, "head_excursion_mm", Message("Head excursion"), "mm")
HEAD_HEIGHT = _finding(SPECIMEN, "head_height_mm", Message("Head height"), "mm")
KNEE_EXCURSION = _finding(SPECIMEN, "knee_excursion_mm", Message("Knee excursion"), "mm")
PELVIS_DISPLACEMENT = _finding(SPECIMEN, "pelvis_displacement_mm", Message("Pelvis displacement"), "mm")
CHEST_DISPLACEMENT = _finding(SPECIMEN, "chest_displacement_mm", Message("Chest displacement"), "mm")
BACK_ANGLE = _finding(SPECIMEN, "back_angle_deg", Message("Back angle"), "°")
INTACT: Figure[bool] = SPECIMEN.value(
    "intact", Message("Intact"), lambda test: test.finding("intact"), notes=(Message("entered"),),
    word=lambda intact: Message("yes") if intact else Message("no"), entered=True, occasional=True,
)

ROOM = FIGURES.section("room", Message("Room"), "test")
TEMPERATURE = ROOM.number(
    "temperature_c", Message("Temperature"), "°C", 1, lambda test: test.median("temperature"),
)
HUMIDITY = ROOM.number("humidity_pct", Message("Humidity"), "%", 0, lambda test: test.median("humidity"))

RULES = FIGURES.section("rules", Message("Judged by"))
REGULATION: Figure[str] = RULES.value(
    "regulation", Message("Regulation"), lambda test: test.rules.regulation.edition, word=_or_none,
)
DUMMY: Figure[str] = RULES.value("dummy", Message("Dummy"), lambda test: test.rules.dummy_name, word=_or_none)
RESTRAINT: Figure[str] = RULES.value("restraint", Message("Restraint"), lambda test: test.rules.restraint)
SLED_TYPE: Figure[str] = RULES.value("sled_type", Message("Type of sled"), lambda test: test.config.sled.type)
WINDOW = RULES.number(
    "window_ms", Message("Window"), "ms", None, lambda test: test.window_ms, occasional=True,
)
CLASSES: Figure[dict[str, int]] = RULES.value(
    "cfc", Message("Unusual filter classes"), lambda test: dict(test.rules.regulation.cfc), listed=False,
)
GUARD_BAND = RULES.number(
    "guard_band", Message("Guard band"), "", None, lambda test: test.config.decision.guard_band, listed=False,
)
DECISION_RULE: Figure[str] = RULES.value(
    "decision_rule", Message("Decision rule"), lambda test: test.decision_rule, listed=False,
)
RULES.value("scope", Message("Scope"), lambda _: SCOPE, listed=False)

# The rest only a run has.
SYNC: "Figure[Skews]" = FIGURES.section("", Message("Run")).value(
    "sync", Message("Alignment of the devices"), listed=False,
)

LAUNCH = FIGURES.section("launch", Message("Launch interlock"))
EXPECTED_PAD_MU = LAUNCH.number("pad_mu", Message("Pad μ"), "", 3, listed=False)
PAD_MU_SOURCE: Figure[str] = LAUNCH.value("pad_mu_source", Message("Source of the pad μ"), listed=False)
EXPECTED_SPEED = LAUNCH.number("expected_speed_km_h", Message("Expected speed"), "km/h", 1, listed=False)
EXPECTED_STOP = LAUNCH.number("predicted_stop_m", Message("Predicted stop"), "m", 2, listed=False)
ALLOWED_STOP = LAUNCH.number("allowed_stop_m", Message("Stop allowed"), "m", 2, listed=False)
SEEN: Figure[dict[str, Any]] = LAUNCH.value("seen", Message("What the supervisor saw"), listed=False)
MEASURED_SPEED = LAUNCH.number("measured_speed_km_h", Message("Measured speed"), "km/h", 1, listed=False)
# fmt: on

# Beside these, every limit on a figure is a criterion.
IN_CORRIDOR = FIGURES.criterion("corridor", Message("Pulse shape"), "test")
DELTA_V_IN_WINDOW = FIGURES.criterion("delta_v", DELTA_V.label, "test")
TEMPERATURE_IN_WINDOW = FIGURES.criterion("temperature", TEMPERATURE.label, "test")
HUMIDITY_IN_WINDOW = FIGURES.criterion("humidity", HUMIDITY.label, "test")
TROLLEY_MASS = FIGURES.criterion("trolley_mass", Message("Trolley's mass"), "test")
DUMMY_NAMED = FIGURES.criterion("dummy", DUMMY.label, "specimen")
SPEED_AS_ENTERED = FIGURES.criterion("speed", Message("Speed"), "rig")
ENCODER_AGREES = FIGURES.criterion("encoder", Message("Encoder"), "rig")
ONSET_IN_TIME = FIGURES.criterion("brake_onset", Message("Brake onset"), "rig")
STOP_FITS = FIGURES.criterion("stop", Message("Stop"), "rig")
PARTS_HOLD = FIGURES.criterion("stress", Message("Brake's parts"), "rig")
PRESSURE_HELD = FIGURES.criterion("pressure_held", Message("Pressure held"), "rig")
OF_THE_BRAKE = (ONSET_IN_TIME, STOP_FITS, PARTS_HOLD, PRESSURE_HELD)
