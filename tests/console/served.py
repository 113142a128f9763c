"""A real `rig serve` on loopback, and a stand-in for a browser's live connection to it."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import threading

import httpx
import psutil
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from rig.storage.entries import Note
from rig.storage.reader import RunLog
from tests.support import RIG, ROOT, wait_until

RECORDED = ROOT / "tests" / "fixtures" / "v1" / "logs"
PATIENCE_S = 120
# Quick, and patient with a loaded machine.
TRAINING = [
    "--sim",
    "--seed=1",
    "--set=safety.warning_s=0.1",
    "--set=safety.hold_s=0.5",
    "--set=safety.stale_s=1",
    "--set=safety.misfire_s=3",
    "--set=devices.io.watchdog_s=3",
    "--set=series.stale_s=5",
]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Served:
    def __init__(self, folder, *options, recorded=False, **environment):
        self.logs = folder / "logs"
        if recorded:
            # Without the history, whose calibration will one day run out.
            shutil.copytree(RECORDED, self.logs, ignore=shutil.ignore_patterns("history*"))
        self._said = folder / "said.txt"
        with self._said.open("w") as said:
            self.process = subprocess.Popen(
                [*RIG, "serve", "--port=0", "--json", *options],
                cwd=folder,
                env={**os.environ, "RIG_STATE_DIR": str(folder / "state"), "RIG_DEBUG": "1", **environment},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=said,
                start_new_session=True,
            )
        with self.process.stdout:
            self.printed = json.loads(self.process.stdout.readline() or self._said.read_text())
        self.address = self.printed["results"]["address"].rpartition("/")[0]
        self.http = httpx.Client(base_url=self.address, trust_env=False, verify=False, timeout=PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.stop()
        assert "Traceback" not in self._said.read_text(), self._said.read_text()

    def stop(self, number=signal.SIGTERM):
        """The signal goes to its workers too, as a terminal's would."""
        if self.process.poll() is None:
            os.killpg(self.process.pid, number)
        return self.process.wait(PATIENCE_S)

    def state(self):
        return self.http.get("/api/state").json()

    def at_rest(self):
        """The state, once the run is wholly over."""
        return wait_until(lambda: not (state := self.state())["busy"] and state, PATIENCE_S)

    def socket(self, **more):
        more = {"origin": self.address, **more}
        return connect(f"{self.address.replace('http', 'ws')}/page/live", proxy=None, max_queue=None, **more)

    def run_of(self, kind):
        return min(self.logs.glob(f"*-{kind}-sim")).name

    def notes(self, run, topic):
        entries = RunLog(self.logs / run).entries()
        return [entry.data for entry in entries if isinstance(entry, Note) and entry.topic == topic]

    def actions(self, run):
        return [(action["name"], action["operator"]) for action in self.notes(run, "action")]


class Tab:
    """Answers each frame as the page does, for as long as `answering` is set."""

    def __init__(self, served, answering=True):
        self.kind = "sled"  # the rig whose page it shows
        self.answering = answering
        self.frames = []
        self._closing = contextlib.ExitStack()
        self._socket = self._closing.enter_context(served.socket())
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def __enter__(self):
        wait_until(lambda: self.frames)
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._closing.close()
        self._reader.join()

    def _read(self):
        with contextlib.suppress(ConnectionClosed):
            for text in self._socket:
                self.frames.append(json.loads(text))
                if self.answering:
                    self.send("seen")

    def send(self, type, **content):
        named = {} if type in ("seen", "abort") else {"kind": self.kind}
        self._socket.send(json.dumps({"type": type, **named, **content}))

    def rig(self, frame=None):
        return (frame or self.frames[-1])["rigs"][self.kind]

    def reach(self, state):
        def reached():
            rig = self.rig(frame := self.frames[-1])
            assert rig["busy"] or rig["state"] == state, rig["reasons"]
            return rig["state"] == state and frame

        return wait_until(reached, PATIENCE_S)

    def start(self, operator="Operator A", **chosen):
        before = self.rig()["run"]
        self.send("start", particulars={"operator": operator}, chosen=chosen)
        return wait_until(lambda: (run := self.rig()["run"]) != before and run, PATIENCE_S)

    def request(self, name, frame):
        return {
            "name": name,
            "run": self.rig(frame)["run"],
            "step": self.rig(frame)["step"],
            "sent_s": frame["sent_s"],
        }

    def act(self, name, state):
        self.send("act", **self.request(name, self.reach(state)))

    def arm(self):
        """Starts a run, and gives its id once it may be fired."""
        run = self.start()
        self.act("arm", "ready")
        self.reach("armed")
        return run

    def refused(self, type, **content):
        """What the console says against the message."""
        seen = len(self.frames)
        self.send(type, **content)
        return wait_until(lambda: [text for frame in self.frames[seen:] for text in frame["problems"]])[0]
