"""The console's page in a real Chromium."""

import contextlib

from playwright.sync_api import expect, sync_playwright

from tests.support import program

WAIT_MS = 60_000
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextlib.contextmanager
def chromium():
    executable = program("chromium")
    expect.set_options(timeout=WAIT_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        yield browser
        browser.close()


class Screen:
    """It is a fault if the page throws, breaks its content policy, or asks another server for anything."""

    def __init__(self, browser, served):
        self.page = page = browser.new_page(viewport={"width": 1366, "height": 860})
        self.faults = faults = []
        own = (served.address, "blob:", "data:")
        page.set_default_timeout(WAIT_MS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(served.address)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.context.close()

    def open(self, where):
        self.page.evaluate("(where) => (location.hash = `#/${where}`)", where)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def fill(self, **texts):
        for label, text in texts.items():
            self.page.locator(f"[name={label}]:not([inert] *)").fill(text)

    def choose(self, **values):
        for name, value in values.items():
            self.page.locator(f"select[name={name}]:not([inert] *)").select_option(value)

    def answers(self, test, specimen, rig):
        """Nothing is green unless the specimen has passed."""
        expect(self.page.locator(".ruling > strong")).to_have_text([test, specimen, rig], ignore_case=True)
        if specimen != "passed":
            expect(
                self.page.locator("main [data-tone=good]:visible, header [href*=sled][data-tone=good]")
            ).to_have_count(0)

    def shows(self, headline):
        expect(self.page.locator(".banner h1")).to_have_text(headline)

    def tile(self, label):
        return self.page.locator(".tile", has_text=label).locator("dd").first

    def figure(self, label):
        return float(self.tile(label).inner_text().split()[0].rstrip("gmNPaM/s"))

    def plots(self):
        return self.page.locator(".plot .js-plotly-plot")
