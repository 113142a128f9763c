import subprocess
import sys
import venv

import pytest

from tests.support import ROOT

pytestmark = [pytest.mark.soak, pytest.mark.skipif(sys.platform == "win32", reason="it assumes bin/")]


def test_an_installed_wheel_works_from_any_folder(tmp_path):
    def run(*words):
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr

    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    venv.create(tmp_path / "env", with_pip=True)
    run("env/bin/pip", "install", "--quiet", *tmp_path.glob("dist/*.whl"))
    run("env/bin/rig", "friction", "run", "--sim", "--yes", "--trials", "1", "--set", "series.stale_s=3")
    run("env/bin/rig", "init")
    run("env/bin/rig", "calc", "sled-brake")
    assert list(tmp_path.glob("logs/*/report.pdf"))
    assert list(tmp_path.glob("env/lib/*/site-packages/rig/console/static/index.html"))
