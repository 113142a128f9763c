"""The manual says what the product does."""

import re
import shlex
import signal
import tomllib

import pytest
from typer.main import get_command

from drivers.registry import digital_io_driver, sensor_driver
from rig.cli.app import app
from rig.sled.supervisor.interlocks import INTERLOCKS
from tests.manual import diagrams
from tests.run import faults
from tests.run.wired import PATIENT, process, set_options
from tests.support import ROOT, run_rig
from tests.synthetic import force_only_file, friction_file, sled_file

PAGES = {
    file.name: file.read_text(encoding="utf-8") for file in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
# The reader's own files, and what writes a stand-in for each.
FILES = {"crash.csv": sled_file, "series.csv": friction_file, "k-only.csv": force_only_file}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def shown_commands(page):
    lines = (shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == ["rig"]]


def command_of(words):
    command, words = get_command(app), list(words)
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    return command, words


def options_of(command):
    return {name for parameter in command.params for name in parameter.opts} | {"--help"}


def every_command(command=None, path="rig"):
    for name, below in (command or get_command(app)).commands.items():
        yield from (
            every_command(below, f"{path} {name}") if hasattr(below, "commands") else [f"{path} {name}"]
        )


@pytest.mark.parametrize("page", PAGES)
def test_every_command_and_option_that_a_page_names_exists(page):
    named = [text.split() for text in re.findall(r"`rig ([^`]+)`", PAGES[page])]
    for words in [*named, *shown_commands(page)]:
        command, rest = command_of(words)
        if hasattr(command, "commands") and rest and rest[0][0].isalpha():
            assert set(re.split(r"\\?\|", rest[0])) <= command.commands.keys(), words
        else:
            assert set(re.findall(r"--[a-z-]+", " ".join(rest))) <= options_of(command), words


def test_the_reference_names_every_command():
    assert [command for command in every_command() if f"`{command}" not in PAGES["reference.md"]] == []


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page]):
        file = folder / (target or page)
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[file.name], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_every_device_in_the_examples_is_accepted():
    tables = [tomllib.loads(block) for page in PAGES for block in blocks(page, "toml")]
    devices = [(name, keys) for table in tables for name, keys in table.get("devices", {}).items()]
    assert len(devices) >= 8
    for name, keys in devices:
        driver = (digital_io_driver if name == "io" else sensor_driver)(keys.pop("driver"))
        driver.settings_type.model_validate(keys)


def test_the_state_diagrams_are_those_of_the_tables():
    assert diagrams.redrawn(PAGES["safety.md"]) == PAGES["safety.md"], "python -m tests.manual.diagrams"


def test_the_safety_page_has_every_interlock_and_fault():
    for words in [*(interlock.label for interlock in INTERLOCKS), *faults.SLED, *faults.FRICTION]:
        assert words in PAGES["safety.md"]


def test_each_failure_is_scored_by_the_formula_and_names_a_test_that_exists():
    rows = [line for line in PAGES["safety.md"].splitlines() if re.search(r"\d \d \d = \d", line)]
    tests = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("tests/**/test_*.py"))
    assert len(rows) >= 20
    for row in rows:
        for scored in re.findall(r"(\d) (\d) (\d) = (\d+)", row):
            severity, occurrence, detection, score = map(int, scored)
            both = occurrence + detection
            assert score == (
                max(0, both - 4) if severity == 1 else both - 2 + {2: 1, 3: 4, 4: 7}[severity]
            ), row
        assert f"def {re.findall(r'`(test_[a-z0-9_]+)`', row)[-1]}" in tests, row


def as_a_simulated_operator_gives_it(words, folder):
    command, _ = command_of(words)
    added = [flag for flag in ("--sim", "--yes") if flag in options_of(command) and flag not in words]
    added = [] if words[0] in ("calc", "sim") else added
    if words[1:2] == ["run"]:
        added += set_options(PATIENT[words[0]])
    added += {"monitor": ["--seconds", "1"], "serve": ["--port", "0"]}.get(words[0], [])
    runs = sorted(folder.glob("logs/2*-friction*" if words[0] == "friction" else "logs/2*"))
    return [runs[-1].name if word == "RUN" else word for word in words] + added


@pytest.mark.soak
@pytest.mark.parametrize("page", [page for page in PAGES if shown_commands(page)])
def test_the_commands_that_a_page_shows_work_in_their_order(page, tmp_path):
    """A comment that ends in `status N` gives the exit status; otherwise it is 0."""
    statuses = {
        tuple(shlex.split(line, comments=True)[1:]): int(status)
        for line, status in re.findall(r"^(rig .*status (\d))$", PAGES[page], re.MULTILINE)
    }
    for shown in shown_commands(page):
        for name in FILES.keys() & set(shown):
            FILES[name](tmp_path / name)
        words = as_a_simulated_operator_gives_it(shown, tmp_path)
        if words[0] in ("serve", "sim"):
            with process(*words, cwd=tmp_path) as child:
                assert child.stdout.readline()
                child.send_signal(signal.SIGTERM)
                assert child.wait() == 0
        else:
            status, text = run_rig(*words, cwd=tmp_path)
            assert status == statuses.get(tuple(shown), 0), f"rig {' '.join(words)}\n{text}"
