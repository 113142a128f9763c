"""Runs over real sockets and serial ports."""

import contextlib
import json
import subprocess

import psutil

from rig.config.loading import EXAMPLES
from rig.model.errors import RigError
from rig.storage.entries import Note
from rig.storage.reader import RunLog
from tests.support import RIG, wait_until

# A short warning, and time limits that a busy test machine does not break by itself.
PATIENT = {
    "sled": {"safety.warning_s": 0.3, "safety.stale_s": 1, "devices.io.watchdog_s": 2, "safety.hold_s": 0.5},
    "friction": {"series.stale_s": 3, "series.trials": 1, "series.reconnect_s": 1},
}


def set_options(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def simulated(kind, *options, settings=None):
    return [kind, "run", "--sim", *set_options(PATIENT[kind] | (settings or {})), *options]


def notes_of(folder, topic):
    return [entry for entry in RunLog(folder).entries() if isinstance(entry, Note) and entry.topic == topic]


def last_run(cwd):
    return max((cwd / "logs").glob("2*"), default=None)


def states_of(folder):
    with contextlib.suppress(RigError):  # its log has not begun
        return [note.data["state"] for note in notes_of(folder, "state")] if folder else []
    return []


@contextlib.contextmanager
def process(*arguments, cwd):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*RIG, *map(str, arguments)], cwd=cwd, text=True, **pipes) as child:
        try:
            yield child
        finally:
            crash(child)


def rig_process(front):
    return wait_until(lambda: psutil.Process(front.pid).children())[0]


def has_ended(one):
    try:
        return one.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def crash(front):
    """Kills the rig's process and then its front, so that neither can end the run in order."""
    family = []
    with contextlib.suppress(psutil.NoSuchProcess):
        family = psutil.Process(front.pid).children(recursive=True) if front.poll() is None else []
    for one in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            one.kill()
    front.kill()
    wait_until(lambda: all(map(has_ended, family)))


def type_line(child, line):
    child.stdin.write(f"{line}\n")
    child.stdin.flush()


def read_until(stream, *texts):
    """Any one of them. A busy terminal may never show a state that passes by itself."""
    seen = ""
    while not any(text in seen for text in texts):
        line = stream.readline()
        assert line, f"it ended without saying {texts!r}:\n{seen}"
        seen += line
    return seen


def answer_of(child):
    output = child.stdout.read()
    assert "Traceback" not in child.stderr.read()
    return child.wait(), json.loads(output)


class Lab:
    """A lab's own config, on devices that outlive the runs: to the rig they are real hardware."""

    def __init__(self, folder, simulator):
        self.folder = folder
        self._simulator = simulator
        devices = json.loads(simulator.stdout.readline())["results"]["devices"]
        text = (EXAMPLES / "sled.toml").read_text(encoding="utf-8")
        dated = text.replace('\nserial = "', '\ncalibration_due = 2999-01-01\nserial = "')
        (folder / "sled.toml").write_text(dated, encoding="utf-8")
        self.settings = PATIENT["sled"] | {
            f"devices.{device['name']}.{key}": value
            for device in devices
            for key, value in device.items()
            if key not in ("name", "driver")
        }

    def run(self, settings=None, *options):
        return process(
            "sled", "run", "--json", *set_options(self.settings | (settings or {})), *options, cwd=self.folder
        )

    def do(self, step):
        type_line(self._simulator, step)
        read_until(self._simulator.stderr, ":")

    def truth(self):
        type_line(self._simulator, "truth")
        return json.loads(self._simulator.stdout.readline())

    def wait_for_outputs_off(self):
        wait_until(lambda: not any(self.truth()["outputs"].values()))


@contextlib.contextmanager
def lab(folder, *options):
    with process("sim", "sled", "--json", *options, cwd=folder) as simulator:
        yield Lab(folder, simulator)


def arm(child):
    read_until(child.stderr, "Type arm")
    type_line(child, "arm")
    read_until(child.stderr, "Type fire")
