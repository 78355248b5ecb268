"""Chromium on one `serve --demo` with its real worker. Each test passes alone or after others."""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.processes import Site, wait_until

# Long enough for a worker that has to compile first.
expect.set_options(timeout=int(os.environ.get("PATIENCE", "120")) * 1000)


@pytest.fixture(scope="package")
def chromium_path():
    # The headless shell is the same engine without the windows, which cost more than the pages do.
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), "") or pytest.skip("Chromium is absent")


@pytest.fixture(scope="module")
def chromium(chromium_path):
    # For the module only: while Playwright runs, Django refuses to use a database in this process.
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="package")
def site(chromium_path, tmp_path_factory):
    with Site(tmp_path_factory.mktemp("demo")).serving("--demo") as served:
        log = served.server.log
        wait_until(lambda: "The whole demo is loaded" in log.read_text(), "the demo", 600)
        yield served


@pytest.fixture
def visit_as(chromium, site):
    """Sign in as a role and get a page. Any console error fails the test."""
    contexts, errors = [], []

    def on_console(message):
        if message.type == "error":
            errors.append(f"{message.text} ({message.location['url']})")

    def visit(role, width=1280, theme="light"):
        context = chromium.new_context(
            base_url=site.address, viewport={"width": width, "height": 900}, color_scheme=theme
        )
        contexts.append(context)
        page = context.new_page()
        page.set_default_timeout(30_000)
        page.on("console", on_console)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto("/")
        page.locator("[name=username]").fill(role)
        page.locator("[name=password]").fill(
            json.loads((site.home / "demo-sign-ins.json").read_text())[role]
        )
        page.locator("main button").click()
        page.wait_for_url("/")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture
def look():
    """Wait for each visible chart. With SCREENSHOTS set to a folder, also save a picture."""

    def look_at(page, name):
        page.wait_for_load_state()
        expect(page.locator(".chart:not([data-drawn]):visible")).to_have_count(0)
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}.png", full_page=True)

    return look_at
