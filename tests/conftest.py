import pytest
from django.db import connection
from hypothesis import HealthCheck, settings

from tests.processes import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

pytest_plugins = ["tests.servers"]

ON_POSTGRESQL = connection.vendor == "postgresql"
# Every test in these starts real servers.
SLOW_FOLDERS = ("tests/browser/", "tests/operations/")
# With --spare-sqlite, the database tests in these run on PostgreSQL alone, which is the stricter.
SPARED = (
    "tests/valuation/services/",
    "tests/valuation/exports/",
    "tests/valuation/views/test_access",
)
# Each database has triggers and locks of its own, so these always run on both.
NEVER_SPARED = ("test_concurrency", "test_evidence", "test_queue", "test_signing", "test_versions")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="count a skipped test as failed")
    parser.addoption("--spare-sqlite", action="store_true", help="leave some tests to PostgreSQL")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if ON_POSTGRESQL:
        items[:] = [item for item in items if uses_the_database(item)]
    elif config.getoption("--spare-sqlite"):
        items[:] = [item for item in items if not is_spared(item)]
    for item in items:
        path = item.path.relative_to(ROOT).as_posix()
        # Tests that share a server go to one process: a module's, or those on the demo's site.
        on_the_demo = path.startswith("tests/browser/") and not hasattr(item.module, "site")
        item.add_marker(pytest.mark.xdist_group("demo" if on_the_demo else path))
        if path.startswith(SLOW_FOLDERS):
            item.add_marker(pytest.mark.slow)


def is_spared(item):
    path = item.path.relative_to(ROOT)
    in_spared = path.as_posix().startswith(SPARED) and path.stem not in NEVER_SPARED
    return in_spared and uses_the_database(item)


def uses_the_database(item):
    return {"db", "transactional_db"} & {*item.fixturenames} or item.get_closest_marker("django_db")


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request, django_db_modify_db_settings_parallel_suffix):
    if ON_POSTGRESQL:
        connection.settings_dict["PORT"] = request.getfixturevalue("postgresql").port


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
        report.longrepr = f"Skipped, which this run does not allow: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of publishers' data and acceptance cases, which the project cannot ship."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"
