"""`rig calc`."""

from functools import partial
from typing import Annotated

from typer import Option

from rig.cli.calculation import Condition, Lining, SimulatedLining, Sweep, answer_with, inputs_from
from rig.cli.groups import app, group
from rig.cli.options import DEFAULT_LOGS, ConfigFile, Json, Logs, Set

calc = group("Work out what a brake will do, from its config and a typed or measured μ.")
app.add_typer(calc, name="calc")

WantedStop = Annotated[
    float | None, Option("--stop", metavar="M", help="Find the preload, or the clearance, for this stop.")
]
Force = Annotated[float | None, Option("--force", metavar="N", help="The actuating force.")]
Pressure = Annotated[
    float | None, Option("--pressure", metavar="MPA", help="For a hydraulic disc, in place of --force.")
]
Torque = Annotated[float | None, Option("--torque", metavar="NM", help="The torque to hold, in N·m.")]
Mu = Annotated[float | None, Option("--mu", metavar="MU", help="The lining's friction coefficient.")]


@calc.command()
def sled_brake(
    stop_m: WantedStop = None,
    config_file: ConfigFile = None,
    settings: Set = None,
    sweep: Sweep = None,
    lining: Lining = None,
    condition: Condition = None,
    sim: SimulatedLining = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """The sled's stop, or the setting for a wanted one.

    It reads sled.toml. The packaged example is worked out at sled.max_speed_km_h, its design point.
    """
    from rig.calc import calculation

    inputs = inputs_from(config_file, settings, lining, condition, logs, sim)
    answer_with(partial(calculation.sled_brake, wanted_stop_m=stop_m), inputs, sweep, sim, as_json)


@calc.command()
def brake(
    force_n: Force = None,
    pressure_mpa: Pressure = None,
    torque_nm: Torque = None,
    mu: Mu = None,
    config_file: ConfigFile = None,
    settings: Set = None,
    sweep: Sweep = None,
    lining: Lining = None,
    condition: Condition = None,
    sim: SimulatedLining = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Any brake's force, torque or μ, from the other two.

    It reads [fixture] in calc.toml, or in a friction.toml given with --config; choose the brake with
    --set fixture.kind=KIND. A force or a torque that is needed and not given comes from the config.
    Given all three, it checks that the brake holds the torque.
    """
    from rig.calc import calculation

    inputs = inputs_from(config_file, settings, lining, condition, logs, sim)
    calculator = partial(
        calculation.brake, force_n=force_n, torque_nm=torque_nm, mu=mu, pressure_mpa=pressure_mpa
    )
    answer_with(calculator, inputs, sweep, sim, as_json)


@calc.command()
def thruster(
    config_file: ConfigFile = None,
    settings: Set = None,
    sweep: Sweep = None,
    lining: Lining = None,
    condition: Condition = None,
    sim: SimulatedLining = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """A lever disc brake's thruster stroke, clearance and torque.

    It reads [thruster] in calc.toml.
    """
    from rig.calc import calculation

    inputs = inputs_from(config_file, settings, lining, condition, logs, sim)
    answer_with(calculation.thruster, inputs, sweep, sim, as_json)


@calc.command()
def trailer_axle(
    config_file: ConfigFile = None,
    settings: Set = None,
    sweep: Sweep = None,
    lining: Lining = None,
    condition: Condition = None,
    sim: SimulatedLining = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """The service and parking brakes of a towed machine's axle.

    It reads [trailer] in calc.toml.
    """
    from rig.calc import calculation

    inputs = inputs_from(config_file, settings, lining, condition, logs, sim)
    answer_with(calculation.trailer_axle, inputs, sweep, sim, as_json)


@calc.command()
def rail_wagon(
    config_file: ConfigFile = None,
    settings: Set = None,
    sweep: Sweep = None,
    lining: Lining = None,
    condition: Condition = None,
    sim: SimulatedLining = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """A freight wagon's stop, brake percentage and braked weight.

    It reads [wagon] in calc.toml.
    """
    from rig.calc import calculation

    inputs = inputs_from(config_file, settings, lining, condition, logs, sim)
    answer_with(calculation.rail_wagon, inputs, sweep, sim, as_json)
