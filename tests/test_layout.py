"""Rules on imports that import-linter does not check."""

import ast
import importlib

from simulations.aliases import ALIASES
from tests.processes import ROOT


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = "tests" if node.level else ""
            yield from (f"{package}.{node.module}.{name.name}".lstrip(".") for name in node.names)


def is_loaded_by_pytest(name):
    top, *parts = name.split(".")
    return top == "tests" and any(part == "conftest" or part.startswith("test_") for part in parts)


def test_no_test_module_or_conftest_is_imported():
    folders = ("tests", "scripts", "benchmarks")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert [
        (path.name, name)
        for path in paths
        for name in imported_by(path)
        if is_loaded_by_pytest(name)
    ] == []


def test_the_source_uses_no_old_import_path():
    """import-linter cannot follow one, so it would pass any contract."""
    old = tuple(
        f"{package}.{key.partition(':')[0]}." for package, rows in ALIASES.items() for key in rows
    )
    paths = [
        path
        for package in ("calmweb", "simulations", "valuation")
        for path in (ROOT / package).rglob("*.py")
    ]
    names = {name for path in paths for name in imported_by(path) if f"{name}.".startswith(old)}
    assert names
    assert sorted(name for name in names if not is_at_home(name)) == []


def is_at_home(name):
    """Whether it is a module with a file of that name, or is found in one without an alias."""
    module, _, attribute = name.rpartition(".")
    if has_file(name):
        return True
    return has_file(module) and attribute in vars(importlib.import_module(module))


def has_file(module):
    path = ROOT / module.replace(".", "/")
    return path.with_suffix(".py").exists() or (path / "__init__.py").exists()
