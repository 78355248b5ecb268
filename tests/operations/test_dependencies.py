"""What calmweb says that it needs, and what it pins."""

import re
import tomllib
from importlib import metadata

import pytest
from django.contrib.staticfiles import finders
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = [
    Requirement(line)
    for lines in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    for line in lines
]
PINS = list(map(Requirement, re.findall(r"^\w.*", (ROOT / "requirements.txt").read_text(), re.M)))
SYSTEMS = {
    "Linux": ("posix", "linux", "Linux", "x86_64"),
    "Windows": ("nt", "win32", "Windows", "AMD64"),
    "Intel Mac": ("posix", "darwin", "Darwin", "x86_64"),
    "Apple silicon": ("posix", "darwin", "Darwin", "arm64"),
}


def applying(requirements, system, extra=""):
    keys = ("os_name", "sys_platform", "platform_system", "platform_machine")
    facts = dict(zip(keys, SYSTEMS[system], strict=True))
    facts |= {"extra": extra, "python_version": "3.11", "python_full_version": "3.11.0"}
    return [r for r in requirements if not r.marker or r.marker.evaluate(facts)]


def test_every_dependency_has_a_lower_bound():
    assert [str(r) for r in DECLARED if ">=" not in {s.operator for s in r.specifier}] == []


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_has_one_pin_for_all_that_it_needs_within_the_bounds(system):
    pins = applying(PINS, system)
    pinned = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    assert len(pinned) == len(pins)
    needed = applying(DECLARED, system)
    for package in metadata.distributions():
        # What a package needs is known only for the release that is installed here.
        if pinned.get(canonicalize_name(package.name)) == package.version:
            needed += applying(map(Requirement, package.requires or []), system)
    assert {r.name for r in needed if canonicalize_name(r.name) not in pinned} == set()
    assert [str(r) for r in needed if pinned[canonicalize_name(r.name)] not in r.specifier] == []


def test_every_static_file_that_a_template_names_is_installed():
    """Libraries bring some of them, and rename them between releases."""
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "templates").rglob("*.html"))
    names = set(re.findall(r"""{% static ['"]([^'"]+)['"] %}""", pages))
    assert "plotly/plotly.min.js" in names
    assert [name for name in names if not finders.find(name)] == []
