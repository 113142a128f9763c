"""Made-up stops and series for a lab's history, and a person who answers from a list."""

import json
import shutil
from datetime import datetime, timedelta

from rig.cli.voice import TerminalVoice
from rig.model.kind import kind_named
from rig.procedures.guide import Guide
from rig.storage.history import History
from tests.storage.logs import finished_run
from tests.support import ROOT, friction_config, sled_config

VERSION_1 = ROOT / "tests" / "fixtures" / "v1"
TRUTH = json.loads((VERSION_1 / "truth.json").read_text(encoding="utf-8"))
USUAL_STOP = {
    "stop_distance_m": 1.5,
    "mfdd_m_s2": 60.0,
    "plateau_pressure_mpa": 10.56,
    "pad_mu": 0.45,
    "clearance_mm": 0.7,
}


def ago(days):
    return (datetime.now() - timedelta(days=days)).astimezone()


def add_stop(logs, days_ago, simulated=False, settings=None, delta_v_m_s=13.0, started=None, **brake):
    """As the first release stored it."""
    verdicts = [{"name": "stop", "passed": True, "text": "It fits."}]
    results = {"pulse": {"delta_v_m_s": delta_v_m_s}, "brake": USUAL_STOP | brake, "verdicts": verdicts}
    config = sled_config(settings).as_stored()
    started = (started or ago(days_ago)).isoformat("T", "seconds")
    return finished_run(logs, results, started=started, simulated=simulated, config=config)


def add_series(
    logs, days_ago, mu, lining="FAG/M", condition="dry", stated_mu=None, trials=5, more=(), **particulars
):
    named = {"lining": lining, "condition": condition, "stated_mu": stated_mu}
    results = {"mu": mu, "mu_u95": 0.01, "trials_used": trials, **named, **dict(more)}
    config = friction_config({"lining.name": lining, "lining.condition": condition}).as_stored()
    particulars = {"simulated": False, "started": ago(days_ago).isoformat("T", "seconds"), **particulars}
    return finished_run(logs, results, kind="friction", config=config, **particulars)


def past(config, logs, simulated=False):
    return kind_named(config.kind).history(config, History(logs, simulated))


def applied(config, history, keep=None):
    return past(config, history.logs, history.simulated).applied(keep).config


def due_for(config, history):
    return past(config, history.logs, history.simulated).due()


def in_the_terminal(text, **given):
    """As the terminal would, in a command that was given these options."""
    voice = TerminalVoice()
    voice.given = {f"--{flag}": value for flag, value in given.items()}
    return voice.say_all(text)


def launch_mu(logs, simulated=False, **brake):
    config = sled_config({f"brake.{key}": value for key, value in brake.items()})
    governing = past(config, logs, simulated).readiness().governing_mu()
    return governing._replace(source=in_the_terminal(governing.source))


class Person:
    """An answer is a line to type, or a coroutine function that does something and returns one."""

    def __init__(self, *answers):
        self.answers = list(answers)
        self.told = []

    def guide(self, hands):
        return Guide("Operator A", self.told.append, self._answer, hands)

    async def _answer(self):
        answer = self.answers.pop(0)
        return answer if isinstance(answer, str) else await answer()


def copy_of_version_1(folder):
    """The configs, the history and the runs that are kept of the first formats. Returns the two runs."""
    shutil.copytree(VERSION_1, folder, dirs_exist_ok=True)
    return [next((folder / "logs").glob(f"*-{kind}-sim")) for kind in ("sled", "friction")]
