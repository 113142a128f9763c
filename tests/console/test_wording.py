"""No page names a command, a flag or a config key, least of all when something has gone wrong."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

from rig.config.loading import EXAMPLES
from tests.console.chromium import Screen, chromium
from tests.console.served import TRAINING, Served

COMMANDS = (
    "sled|friction|serve|init|doctor|calibrate|maintenance|runs|replay|inspect|report|reanalyze|monitor"
)
OF_THE_TERMINAL = re.compile(
    rf"`|(?<![\w-])--[a-z]|\brig ({COMMANDS})\b|(?<![\w/.-])[a-z]{{2,}}(\.(?!toml|csv|lvm)[a-z]\w+)+"
)
SHOWN = """() => [document.title, document.body.innerText,
  ...[...document.querySelectorAll("[title], [placeholder]")].map((one) => one.placeholder || one.title)]"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


class Reader:
    """Keeps every line that belongs in a terminal, so that one walk finds them all."""

    def __init__(self, screen, served):
        self.screen, self.served, self.found = screen, served, set()

    def read(self, text):
        self.found |= {line for line in text.splitlines() if OF_THE_TERMINAL.search(line)}

    def sees(self, expected, where=None):
        if where:
            self.screen.open(where)
        expect(self.screen.page.locator("main")).to_contain_text(expected)
        self.read("\n".join(self.screen.page.evaluate(SHOWN)))
        state = self.served.state()
        self.read("\n".join([*state["reasons"], *state["warnings"]]))

    def launch(self, fault):
        self.screen.open("sled")
        self.screen.fill(mass_kg="560", speed_km_h="46.5")
        self.screen.button("Start the checks").click()
        self.sees("Ready to arm")
        self.read(json.dumps(self.served.http.get("/page/simulator?kind=sled").json(), indent=0))
        self.screen.page.get_by_label("Fault").select_option(fault)
        self.screen.button("Inject the fault").click()
        self.screen.button("Arm").click()
        self.screen.page.locator(".fire").click()

    def looks_back(self, run):
        self.sees("Report", f"runs/run?run={run}")
        self.sees("Timeline", f"runs/replay?run={run}")


@pytest.mark.parametrize("text", ["Use `x`.", "Add --sim.", "Run rig init first.", "Lower brake.pad_mu."])
def test_the_terminals_words_are_recognised(text):
    assert OF_THE_TERMINAL.search(text)


def test_refusals_and_a_brake_in_doubt(browser, tmp_path):
    with Served(tmp_path, *TRAINING, recorded=True) as served, Screen(browser, served) as screen:
        reader = Reader(screen, served)
        screen.fill(operator="Operator A", mass_kg="900", speed_km_h="80")
        reader.sees("limit of 50 km/h")
        screen.button("Start the checks").click()
        reader.sees("Refused")
        reader.launch("oily-pads")
        reader.sees("Aborted")
        overrun = served.at_rest()["run"]
        reader.sees("standing test")
        screen.button("Start the checks").click()
        reader.sees("Refused")
        reader.sees("standing test", "upkeep")
        reader.sees("Refused", "runs")
        for run in (overrun, served.at_rest()["run"], served.run_of("sled"), served.run_of("friction")):
            reader.looks_back(run)
    assert (reader.found, screen.faults) == (set(), [])


def test_a_misfire(browser, tmp_path):
    with Served(tmp_path, *TRAINING) as served, Screen(browser, served) as screen:
        reader = Reader(screen, served)
        screen.fill(operator="Operator A")
        reader.launch("misfire")
        reader.sees("Misfire: the sled may still go")
        screen.page.keyboard.press("Escape")
        reader.sees("Aborted")
        reader.looks_back(served.at_rest()["run"])
        reader.sees("locked out", "upkeep")
        screen.open("sled")
        screen.button("Start the checks").click()
        reader.sees("Locked out")
    assert (reader.found, screen.faults) == (set(), [])


def test_configs_and_files_that_cannot_be_used(browser, tmp_path):
    with Served(tmp_path) as served, Screen(browser, served) as screen:
        reader = Reader(screen, served)
        reader.sees("No test can start")
        reader.sees("the example's figures", "upkeep")

        (unnamed := tmp_path / "unnamed.csv").write_text(
            "".join(f"{n / 1e4},{n % 7},{n % 5}\n" for n in range(999))
        )
        screen.open("runs")
        screen.page.get_by_label("Choose a file").set_input_files(unnamed)
        expect(screen.page.locator(".note[data-tone=bad]")).to_contain_text("Columns")
        reader.sees("unnamed.csv")

        shutil.copy(EXAMPLES / "friction.toml", tmp_path)
        reader.sees("No test can start", "stand")  # it has no addresses
        example = (EXAMPLES / "sled.toml").read_text(encoding="utf-8")
        for right, wrong, said in (
            ("pad_mu = 0.4", "pad_mue = 0.4", "pad mue"),
            ("hold_s = 1 ", 'hold_s = "long" ', "'long'"),
            ('driver = "labjack-t7"', 'driver = "labjack"', "labjack"),
            ("[track]", "[track", "TOML"),
        ):
            (tmp_path / "sled.toml").write_text(example.replace(right, wrong), encoding="utf-8")
            reader.sees("Calibrations", "upkeep")
            reader.sees(said, "sled")
    assert (reader.found, screen.faults) == (set(), [])
