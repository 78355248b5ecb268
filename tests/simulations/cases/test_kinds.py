import ast
from pathlib import Path

import pytest

from simulations.cases import kinds
from simulations.cases.kind import get_kind, kind_names
from tests.simulations.case_runner import calculate_file


@pytest.mark.parametrize("name", kind_names())
def test_lists_call_a_headline_what_its_result_does(name, examples):
    kind, result = get_kind(name), calculate_file(examples / f"{name}.toml")
    # A result may say more: an approximation's liability is "Rolled-forward" between test dates.
    assert (
        str(result.figures[kind.headline].label).lower().endswith(str(kind.headline_label).lower())
    )


@pytest.mark.parametrize("name", kind_names())
def test_a_kinds_module_only_declares(name):
    source = Path(kinds.__file__).with_name(f"{name}.py").read_bytes()
    code = (ast.FunctionDef, ast.ClassDef, ast.Lambda)
    assert [node.lineno for node in ast.walk(ast.parse(source)) if isinstance(node, code)] == []
