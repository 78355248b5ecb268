"""What tests share lives in helper modules."""

import ast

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
