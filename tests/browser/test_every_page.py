"""The whole demo as `serve --demo` loads it: every page, in French, on a tablet and a phone."""

import re
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe

from simulations.cases.kind import kind_names

PHONE = 390
OF_A_RUN = ["tables/", "tables/?table=scenarios", "inputs/", "evidence/", "sign-off/"]
MANAGERS_PAGES = [
    *("/", "/runs/", "/runs/new/", "/runs/compare/?before=1&after=2", "/queue/", "/history/"),
    *("/segments/", "/segments/1/", "/segments/new/", "/scenarios/", "/scenarios/new/"),
    *("/inputs/", "/inputs/1/", "/inputs/new/curve/", "/assumptions/", "/assumptions/2/"),
    *("/tools/", "/inputs/?origin=run", "/inputs/uploads/"),
    *("/account/", "/account/password/", "/account/reset/"),
    *("/closes/", "/closes/new/", "/closes/lines/1/", "/closes/steps/1/", "/closes/files/1/"),
    *(f"/runs/1/{page}" for page in [*OF_A_RUN, "detail/scenario/?scenario=base"]),
]
OF_A_CLOSE = [
    *("movement/", "movement/step/?step=interest", "review/", "evidence/", "settings/"),
    *("recipes/", "recipes/from-runs/"),
]
ADMINISTRATORS_PAGES = ["/people/", "/people/1/", "/people/new/", "/operations/"]


def faults_of(page, look, path):
    assert page.goto(path).ok, path
    look(page, "every" + re.sub(r"\W+", "-", path))
    options = {"resultTypes": ["violations"]}
    # Plotly's own drawing is left out: each chart's data can be downloaded instead.
    found = Axe().run(page, {"exclude": [[".main-svg"]]}, options).response["violations"]
    for violation in found:
        if violation["impact"] in ("serious", "critical"):
            yield path, violation["id"], violation["nodes"][0]["html"][:200]
    size = page.viewport_size
    for width in (PHONE, size["width"]):
        page.set_viewport_size(size | {"width": width})
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            yield path, f"wider than {width} pixels"


@contextmanager
def in_french(page):
    """The choice is saved with the account, which other tests use too."""
    page.get_by_role("button", name="Français").click()
    page.get_by_role("button", name="English").wait_for()
    yield page
    page.get_by_role("button", name="English").click()
    page.get_by_role("button", name="Français").wait_for()


def test_the_demo_loads_whole_and_prints_a_sign_in_for_each_role(site):
    said = site.server.log.read_text()
    assert "left out" not in said
    assert len(set(re.findall(r"(?:analyst|manager|auditor|administrator) +(\S{16})\n", said))) == 4


def test_the_shared_pages_are_accessible_and_fit(visit_as, look):
    faults = []
    for role, paths in (("manager", MANAGERS_PAGES), ("administrator", ADMINISTRATORS_PAGES)):
        with in_french(visit_as(role, 1024)) as page:
            faults += [fault for path in paths for fault in faults_of(page, look, path)]
    page.context.clear_cookies()
    assert [*faults, *faults_of(page, look, "/account/sign-in/")] == []


def test_the_pages_of_a_close_are_accessible_and_fit_a_phone(visit_as, look):
    page = visit_as("manager", PHONE)
    close = page.request.get("/api/v1/closes/?basis=calm&date=2024-12-31").json()["results"][0]
    paths = [f"/closes/{close['id']}/{tab}" for tab in ("", *OF_A_CLOSE)]
    with in_french(page):
        faults = [fault for path in paths for fault in faults_of(page, look, path)]
    assert faults == []


def test_each_kinds_forms_and_result_are_accessible_and_fit(visit_as, look):
    page, paths = visit_as("analyst", 1024, "dark"), []
    for kind in kind_names():
        runs = page.request.get(f"/api/v1/runs/?kind={kind}&status=done").json()["results"]
        assert runs, f"The demo has no {kind} run."
        run, version = runs[0]["id"], runs[0]["assumptions"]
        paths += [f"/assumptions/{version}/edit/", f"/runs/new/{kind}/?like={run}", f"/runs/{run}/"]
    with in_french(page):
        faults = [fault for path in paths for fault in faults_of(page, look, path)]
    assert faults == []
