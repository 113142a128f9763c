"""From the regulation to the findings, in real Chromium."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from rig.run.result import load_run
from tests.console.chromium import Screen
from tests.console.served import TRAINING, Served
from tests.run.whole_dummy import WHOLE_DUMMY
from tests.synthetic import sled_file

MARKUP = "<img src=x onerror=alert(1)><b>seat"


def test_the_offers_follow_the_regulation_and_a_speed_is_only_proposed(screen):
    screen.open("sled")
    page, outlook = screen.page, screen.page.locator(".card", has_text="Before the next test")
    dummy, restraint, speed = (
        page.locator(f"[name={name}]") for name in ("dummy", "restraint", "speed_km_h")
    )
    screen.fill(mass_kg="")
    screen.choose(corridor="r129-rear", dummy="q3", restraint="no-anti-rotation")
    expect(dummy.locator("option")).to_have_text(["Not named", "Q0", "Q1", "Q1.5", "Q3", "Q6", "Q10"])
    expect(outlook).to_contain_text("cannot pass without Abdominal pressure")
    expect(speed).to_have_value("46.5")
    screen.button("Use 33").click()  # UN R129 asks an acceleration sled for 32 to 34 km/h
    expect(speed).to_have_value("33")

    screen.choose(corridor="r16")
    for said in ("no limits for the dummy Q3", "no restraint of the kind", "cannot reach"):
        expect(outlook).to_contain_text(said)
    assert (dummy.input_value(), restraint.input_value()) == ("r16-manikin", "forward")
    screen.follow("Runs")
    screen.follow("Sled")
    expect(dummy).to_have_value("r16-manikin")

    screen.choose(corridor="fmvss213")
    expect(dummy).to_have_value("")
    screen.fill(mass_kg="1,050")
    expect(page.locator("form .note")).to_contain_text("“Mass, kg” cannot be used")
    expect(screen.button("Start the checks")).to_be_disabled()
    screen.fill(mass_kg="560", speed_km_h="")
    speed.press_sequentially("51,5")
    expect(outlook).to_contain_text("51.5 km/h")
    screen.button("Use 46.5").click()
    expect(outlook).not_to_contain_text("51.5 km/h")


def test_a_mistaken_finding_is_refused_and_nothing_typed_is_lost(screen, training):
    run = shutil.copytree(training.logs / training.run_of("sled"), training.logs / "copy-of-a-launch")
    screen.open(f"runs/run?run={run.name}")
    page, knee = screen.page, screen.page.locator("[name=knee_excursion_mm]")
    screen.fill(operator="Operator A", head_excursion_mm="1,050", knee_excursion_mm="700", reason=MARKUP)
    screen.button("Save the findings").click()
    expect(page.locator("form [data-tone=bad]")).to_contain_text("Head excursion cannot be '1,050'")
    screen.choose(restraint="rearward")
    expect(page.locator(".question label")).to_have_text([re.compile("^Back angle"), re.compile("^Intact")])
    screen.choose(restraint="tethered")
    expect(page.locator(".question").first).to_contain_text("at most 720 mm")
    expect(knee).to_have_value("700")
    assert not load_run(run).amendments

    screen.fill(head_excursion_mm="750")
    screen.button("Save the findings").click()
    screen.answers("valid", "failed", "sound")
    expect(page.locator("td", has_text=MARKUP)).to_have_count(1)
    assert load_run(run).config.findings == {"head_excursion_mm": 750, "knee_excursion_mm": 700}
    assert training.http.get("/page/renewed", params={"run": run.name}).json() == {"warnings": []}
    assert "750" in "".join(one.extract_text() for one in PdfReader(run / "report.pdf").pages)
    shutil.rmtree(run)


@pytest.mark.soak
def test_a_whole_dummy_is_seen_together_with_the_arm_button(screen, tmp_path):
    tables = {
        key: ", ".join(f"{name} = {json.dumps(value)}" for name, value in table.items())
        for key, table in WHOLE_DUMMY.items()
    }
    options = [f"--set={key}={{{table}}}" for key, table in tables.items()]
    with (
        Served(tmp_path, *TRAINING, *options) as served,
        Screen(screen.page.context.browser, served) as whole,
    ):
        whole.page.set_viewport_size({"width": 1366, "height": 768})
        whole.fill(operator="Operator A")
        whole.button("Start the checks").click()
        whole.shows("Ready to arm")
        readings = whole.page.locator(".sparkline .reading")
        expect(readings).to_have_text([re.compile(r"\d")] * 22)
        for part in (whole.button("Arm"), readings.first, readings.last):
            expect(part).to_be_in_viewport(ratio=1)
    assert whole.faults == []


def test_a_dropped_file_is_judged_as_its_owner_says(screen, tmp_path):
    screen.open("runs")
    page = screen.page
    page.get_by_label("Choose a file").set_input_files(sled_file(tmp_path / "crash.csv"))
    expect(page.locator(".ruling > strong").first).to_have_text("not judged", ignore_case=True)
    screen.choose(corridor="r44-front", dummy="p3", restraint="isofix", sled_type="deceleration")
    expect(page.locator("[name=impact_speed_km_h]")).to_be_visible()
    screen.fill(head_excursion_mm="520,5", window_ms="250")
    screen.button("Analyse").click()
    judged_by = page.locator(".card", has=page.get_by_role("heading", name="Judged by"))
    expect(judged_by).to_contain_text(re.compile("R44.*p3.*isofix.*deceleration.*250 ms", re.IGNORECASE))
    expect(page.locator("tr", has_text="Head excursion is 52")).to_contain_text("limit of 500 mm")
    screen.fill(occupant="driver")
    screen.button("Analyse").click()
    expect(page.locator(".note[data-tone=bad]")).to_contain_text("driver")
    expect(page.locator(".ruling")).to_have_count(0)
    expect(page.locator("[name=head_excursion_mm]")).to_have_value("520,5")
