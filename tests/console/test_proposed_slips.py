"""A file with K alone, in the browser."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.analysis.stand_recordings import Session


def test_a_person_confirms_corrects_and_takes_back_proposed_slips(screen, tmp_path):
    made = Session(force_jump=-0.03).trial(0.38).trial(0.38).trial(0.38)
    force, page = made.recording().by_role("force"), screen.page
    rows = np.column_stack([force.time_s, force.values])
    np.savetxt(tmp_path / "k.csv", rows, "%.4f", ",", header="time [s],force [N]", comments="")
    screen.open("runs")
    page.get_by_label("Choose a file").set_input_files(tmp_path / "k.csv")
    statuses, slips = page.locator(".proposals .badge"), page.locator("[name=slip]")
    expect(statuses).to_have_text(["UNCONFIRMED"] * 3)
    expect(screen.plots()).to_have_count(4)
    expect(screen.tile("Static μ")).to_have_count(0)
    expect(slips).to_have_value("")

    corrected = f"{made.slips_s[1] - 0.02:.3f}"
    second = page.locator(".proposals [name=time]").nth(1)
    second.fill(corrected.replace(".", ",") + "0")
    second.press("Enter")
    expect(statuses).to_have_text(["UNCONFIRMED", "CONFIRMED", "UNCONFIRMED"])
    expect(slips).to_have_value(corrected + "0")
    expect(screen.tile("Trials used")).to_have_text("1")

    screen.button("Confirm all").click()
    expect(screen.tile("Trials used")).to_have_text("3")
    assert screen.figure("Static μ") == pytest.approx(0.38, rel=0.005)

    for _ in range(3):
        screen.button("Take back").first.click()
    expect(statuses).to_have_text(["UNCONFIRMED"] * 3)
    expect(screen.tile("Static μ")).to_have_count(0)
