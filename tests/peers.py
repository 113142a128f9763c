"""The peers that we are checked and measured against. Each pins its own libraries, so each lives apart."""

import os
import subprocess
import venv
from pathlib import Path

from filelock import FileLock

PEERS = {
    "pyisomme": ("pyisomme==1.1.0",),
    "crappy": ("crappy==2.1.0", "tables"),  # its HDF recorder needs PyTables
}
FOLDER = Path(__file__).parents[1] / ".peers"


class PeerUnavailableError(RuntimeError):
    """The peer could not be installed, most likely for want of a network."""


def peer_python(name):
    """The interpreter of the peer's own environment, which is built when first asked for."""
    home = FOLDER / name
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = home / "installed", " ".join(PEERS[name])
    FOLDER.mkdir(exist_ok=True)
    with FileLock(FOLDER / f"{name}.lock"):
        # The stamp is written last, so a build that was cut short starts over.
        if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
            venv.create(home, clear=True, with_pip=True, symlinks=os.name != "nt")
            done = subprocess.run(
                [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *PEERS[name]],
                capture_output=True,
                text=True,
                check=False,
            )
            if done.returncode:
                raise PeerUnavailableError(f"pip could not install {wanted}:\n{done.stderr[-2000:]}")
            stamp.write_text(wanted)
    return python
