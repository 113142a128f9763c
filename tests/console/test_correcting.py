"""A series is corrected on its page, in real Chromium."""

import shutil

from playwright.sync_api import expect

from rig.run.result import load_run


def test_the_form_offers_what_bears_on_the_series_and_replaces_its_result(screen, training):
    run = shutil.copytree(training.logs / training.run_of("friction"), training.logs / "copy-of-a-series")
    screen.open(f"runs/run?run={run.name}")
    page = screen.page
    page.get_by_text("Correct this series").click()
    expect(page.locator("[name=weight_kg]")).to_have_value("10")
    expect(page.locator("[name=reaction_delay_s], [name=wrap_angle_deg]")).to_have_count(0)
    screen.fill(operator="Operator A", weight_kg="five", reason="Another weight")
    screen.button("Save the correction").click()
    expect(page.locator("form [data-tone=bad]")).to_contain_text("is 'five'")

    screen.fill(weight_kg="7,5")
    screen.button("Save the correction").click()
    expect(page.locator("td", has_text="7.5 kg").first).to_be_visible()
    expect(page.locator("[name=weight_kg]")).to_have_value("7.5")
    (amendment,) = load_run(run).amendments
    assert [change[:3] for change in amendment.changes] == [("weight_kg", 10, 7.5)]
    assert training.http.get("/page/renewed", params={"run": run.name}).json() == {"warnings": []}
    shutil.rmtree(run)
