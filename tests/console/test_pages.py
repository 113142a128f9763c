"""A day's work in real Chromium."""

import re
import signal
import zipfile

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from rig.run.amending import amend
from rig.storage.reader import RunLog
from tests.console.served import Tab
from tests.support import shared
from tests.synthetic import SLED_TRUTH, friction_file, sled_file

MARKUP = "<img src=x onerror=alert(1)><b>seat"


def test_the_sleds_day(screen, training):
    screen.open("sled")
    page = screen.page
    screen.fill(operator="Operator A", specimen=MARKUP, mass_kg="500")
    screen.choose(dummy="h3-3y")
    page.get_by_label("Do the manual steps for me").uncheck()
    screen.button("Start the checks").click()
    screen.shows("Ready to arm")
    expect(page.locator(".card", has_text="This test")).to_contain_text("Hybrid III three-year-old")
    for role in ("lap_belt", "head_x", "chest_z"):
        expect(page.locator(f".sparkline [data-role={role}]")).to_have_text(re.compile(r"\d"))
    predicted_m = training.state()["launch"]["predicted_stop_m"]
    expect(page.locator(".track")).to_contain_text(f"Predicted stop {predicted_m:.2f} m")
    expect(screen.button("Fire")).to_be_disabled()
    screen.button("Arm").dblclick()
    screen.shows("Armed: ready to fire")
    screen.button("Fire").click()

    screen.shows("Release the brake")
    expect(screen.plots()).to_have_count(7)  # four of the sled; belts, head and chest
    screen.answers("valid", "not judged", "sound")
    shown_stop_m = screen.figure("Stop distance")
    for step, then in (("Screw out", "Return the sled"), ("Push home", "Reset the brake")):
        screen.button(step).click()
        screen.shows(then)
    page.get_by_label("Do the manual steps for me").check()
    expect(page.locator(".ended")).to_be_visible()
    state = training.at_rest()
    truth = state["training"]["truth"]
    assert (state["state"], truth["launches"]) == ("completed", 1)
    assert shown_stop_m == pytest.approx(truth["stop_distance_m"], abs=0.03)
    assert RunLog(training.logs / state["run"]).header.config["sled"]["mass_kg"] == 500

    screen.answers("valid", "not judged", "sound")

    screen.follow("Enter the findings")
    expect(page.locator("[name=head_excursion_mm]")).to_be_focused()
    expect(page.locator("[name=intact]")).to_have_value("")
    screen.fill(head_excursion_mm="612,5", knee_excursion_mm="700", reason="From the film")
    screen.choose(intact="yes")
    screen.button("Save the findings").click()
    screen.answers("valid", "passed", "sound")
    screen.follow("Sled")
    screen.answers("valid", "passed", "sound")
    # As from a terminal: 49 CFR 571.213, S5.1.3.1, allows 813 mm.
    amend(training.logs / state["run"], {}, {"head_excursion_mm": "900"}, "Misread", "Operator B")
    screen.answers("valid", "failed", "sound")
    assert "Head excursion is 900" in training.state()["reasons"][0]

    screen.follow("Open the run")
    expect(page.locator("tr", has_text="Misread")).to_contain_text(
        re.compile("61[23].* mm900 mm.*Operator B")
    )
    expect(page.locator("main")).to_contain_text(f"Operator A · {MARKUP}")
    screen.follow("Runs")
    page.get_by_label("Search").fill("onerror")
    expect(page.locator(".runs tbody tr")).to_have_text([re.compile(re.escape(MARKUP))])
    expect(page.locator("main img")).to_have_count(0)
    answers = ["Test: valid", "Specimen: failed", "Rig: sound"]
    expect(page.locator(".runs .badge")).to_have_text(answers)
    expect(page.locator(".runs [data-tone=good]")).to_have_count(0)

    page.get_by_label("Search").fill("sled completed")
    for run in (training.run_of("sled"), state["run"]):
        page.get_by_label(f"Overlay {run}", exact=True).check()
    screen.button("Overlay 2 runs").click()
    expect(page.locator("tbody tr").last.locator(".answers .badge")).to_have_text(answers)
    pressure = page.locator(".plot", has_text="Brake pressure")
    expect(pressure.locator(".legend li")).to_have_text(["A", "B"])


def test_a_series_on_the_stand_by_keyboard(screen, training):
    screen.open("stand")
    page = screen.page
    screen.fill(operator="Operator A", lining="FAG/M", condition=MARKUP, trials="2", weights_kg="10; 12")
    expect(screen.button("Start the series")).to_be_enabled()
    page.keyboard.press("Enter")

    def done(headline, when):
        screen.shows(headline)
        page.wait_for_function(when, arg=page.locator("[data-role=force] span").element_handle())
        expect(screen.button("Done")).to_be_enabled()
        page.keyboard.press("Space")

    done("Unload the stand", "(k) => Math.abs(parseFloat(k.textContent.replace('−', '-'))) < 5")
    done("Tighten the nut", "(k) => parseFloat(k.textContent) > 340")
    done("Hang 10 kg", "(k) => parseFloat(k.textContent) > 340")
    screen.shows("Lift the weight")
    expect(page.locator(".badge", has_text="Tare")).to_be_visible()
    expect(page.locator(".trials tbody tr")).to_have_count(1)
    assert screen.figure("Static μ") == pytest.approx(0.38, abs=0.006)  # the simulator's
    screen.button("Finish series").click()
    screen.shows("Completed")
    compared = page.locator(".card", has_text="Across conditions")
    expect(compared.locator(".ytick")).to_have_count(2)
    expect(compared.locator(".ytick", has_text=MARKUP)).to_have_count(1)


def test_a_refusal_says_what_is_wrong_and_what_to_do(screen, training):
    screen.open("sled")
    screen.fill(operator="Operator A", mass_kg="900")
    expect(screen.page.locator(".track")).to_contain_text("too long")
    screen.button("Start the checks").click()
    screen.shows("Refused")
    expect(screen.page.locator(".banner")).to_contain_text("limit of 560 kg. Lighten the sled.")
    assert training.at_rest()["training"]["truth"]["arm_dropped_at_s"] is None


def test_the_checklist_waits_and_the_key_aborts_from_any_page(screen, training):
    screen.open("sled")
    page = screen.page
    screen.fill(operator="Operator A", mass_kg="560")
    screen.button("Start the checks").click()
    screen.shows("Ready to arm")
    page.reload()
    expect(page.get_by_text("You have control")).to_be_visible()
    page.get_by_label("Fault").select_option("guard-open")
    screen.button("Inject the fault").click()
    expect(page.locator(".checklist li").first).to_contain_text("Clear the track and close the guard.")
    expect(screen.button("Arm")).to_be_disabled()
    screen.button("Clear guard-open").click()
    screen.button("Arm").click()
    screen.shows("Armed: ready to fire")
    screen.follow("Runs")
    page.get_by_label("Search").press("Escape")
    state = training.at_rest()
    assert (state["reasons"], state["training"]["truth"]["launches"]) == (["Aborted by Operator A."], 0)
    screen.follow("Sled")
    screen.shows("Aborted")


def test_an_armed_sled_shows_on_the_stands_page_and_abort_says_what_it_stops(screen, training):
    page, abort = screen.page, screen.page.locator("#abort span")
    with Tab(training) as at_sled:
        screen.open("stand")
        screen.fill(operator="Operator B")
        screen.button("Start the series").click()
        screen.shows("Unload the stand")
        expect(abort).to_have_text("Abort stand")
        at_sled.arm()
        expect(page.locator("header [data-tone=danger]")).to_have_text("Sled: Armed: ready to fire")
        expect(abort).to_have_text("Abort both")
        screen.button("Abort the stand only").click()
        expect(abort).to_have_text("Abort sled")
        assert training.state()["state"] == "armed"

        screen.button("Start the series").click()
        screen.shows("Unload the stand")
        for where in ("runs", "upkeep", "stand"):
            screen.open(where)
            page.mouse.wheel(0, 2000)
            expect(page.locator("header [data-tone=danger]")).to_be_in_viewport(ratio=1)
            expect(abort).to_be_in_viewport(ratio=1)
        page.keyboard.press("Escape")
        rigs = training.at_rest()["rigs"]
    assert [rig["reasons"][0] for rig in rigs.values()] == ["Aborted by Operator B."] * 2
    assert rigs["sled"]["training"]["truth"]["launches"] == 0


def test_one_page_controls_both_rigs_and_a_reload_disarms_the_sled_alone(screen, training):
    for where, start, then in (("stand", "series", "Unload the stand"), ("sled", "checks", "Ready to arm")):
        screen.open(where)
        screen.fill(operator="Operator A", **({"mass_kg": "560"} if where == "sled" else {}))
        screen.button(f"Start the {start}").click()
        screen.shows(then)
    screen.button("Arm").click()
    screen.shows("Armed: ready to fire")
    screen.page.reload()
    expect(screen.page.locator(".banner")).to_contain_text("was lost while armed")
    screen.follow("Stand")
    expect(screen.page.get_by_text("You have control")).to_be_visible()
    screen.shows("Unload the stand")


@pytest.mark.soak
def test_a_watcher_cannot_arm_and_frozen_data_looks_frozen(screen, training):
    screen.open("sled")
    with Tab(training) as holder:
        holder.start("Operator B")
        screen.shows("Ready to arm")
        expect(screen.page.get_by_text("Operator B has control")).to_be_visible()
        expect(screen.button("Arm")).to_be_disabled()
        training.process.send_signal(signal.SIGSTOP)
        try:
            screen.shows("No live data")
            expect(screen.page.locator(".strip").first).to_have_css("filter", "grayscale(1)")
            screen.button("Abort all").click()
        finally:
            training.process.send_signal(signal.SIGCONT)
        screen.shows(re.compile("Aborted|Refused"))  # refused, if a check was failing after the pause


def test_a_replay_plays_pauses_and_seeks(screen, training):
    screen.open(f"runs/replay?run={training.run_of('sled')}")
    page, clock = screen.page, screen.page.locator(".clock")
    expect(page.locator(".note")).to_contain_text("the same results")
    page.get_by_role("button", name="State: firing").click()
    screen.shows("Firing")
    expect(clock).to_have_text("0.000 s")
    page.get_by_label("Speed").select_option("0.02")
    screen.button("Play").click()
    expect(clock).not_to_have_text("0.000 s")
    screen.button("Pause").click()

    page.get_by_role("button", name="State: holding").click()
    screen.shows("Standstill")
    expect(page.locator("[data-role=pressure]")).to_have_text(re.compile(r"10\.[12]\dMPa"))
    page.get_by_label("Time", exact=True).press("Home")
    screen.shows("Connecting")
    page.get_by_label("Speed").select_option("20")
    screen.button("Play").click()
    screen.shows("Completed")
    screen.answers("valid", "not judged", "sound")


def test_a_run_zooms_to_single_samples_and_downloads(screen, training):
    screen.open(f"runs/run?run={training.run_of('sled')}")
    page = screen.page
    page.get_by_label("Channel").select_option(label="acceleration")
    plot = page.locator(".plot", has_text="acceleration, unfiltered")
    expect(plot.locator(".scatterlayer .js-line")).to_have_count(1)
    expect(plot.locator(".scatterlayer .point")).to_have_count(0)
    for _ in range(3):
        plot.get_by_label("Zoom in").click()
    expect(plot.locator(".scatterlayer .point").first).to_be_attached()
    page.wait_for_function(EVENLY_SPACED, arg=plot.locator(".area").element_handle())

    with page.expect_download() as report:
        screen.button("Report").click()
    assert "Sled test report" in PdfReader(report.value.path()).pages[0].extract_text()
    page.get_by_label("Format of the export").select_option("xlsx")
    with page.expect_download() as export:
        screen.button("Export").click()
    assert export.value.suggested_filename == f"{training.run_of('sled')}.xlsx"
    assert zipfile.is_zipfile(export.value.path())


# Thinned points lie at uneven steps; the samples themselves do not.
EVENLY_SPACED = """(area) => {
  const [from, to] = area.layout.xaxis.range;
  const x = area.data[0].x.filter((time) => from <= time && time <= to);
  const steps = [...x].slice(1).map((time, place) => time - x[place]);
  return x.length > 20 && Math.max(...steps) < 1.5 * Math.min(...steps);
}"""


def test_a_dropped_file_gives_the_published_figures(screen):
    screen.open("runs")
    screen.page.get_by_label("Choose a file").set_input_files(shared("data/nhtsa-7292-driver.csv"))
    assert (screen.figure("HIC36"), screen.figure("Chest 3 ms")) == (1114, 59.3)


def test_a_dropped_file_of_either_rig_gives_its_truth(screen, tmp_path):
    screen.open("runs")
    screen.page.get_by_label("Choose a file").set_input_files(sled_file(tmp_path / "crash.csv"))
    assert screen.figure("Stop distance") == pytest.approx(SLED_TRUTH["stop_distance_m"], rel=0.005)
    screen.follow("Runs")
    screen.page.get_by_label("Choose a file").set_input_files(friction_file(tmp_path / "series.csv"))
    assert screen.figure("Static μ") == pytest.approx(0.380, abs=0.002)


def test_a_bleeding_is_recorded_and_makes_an_adjustment_due(screen):
    screen.open("upkeep")
    page = screen.page
    expect(screen.plots()).to_have_count(4)
    screen.fill(operator="Operator B", note=MARKUP)
    page.locator("[name=job]").select_option("bleed")
    screen.button("Record the job").click()
    expect(page.locator("tr", has_text="Bleeding")).to_contain_text(f"Operator B{MARKUP}")
    expect(page.locator(".card").first).to_contain_text("Setting the pad clearance is due")
