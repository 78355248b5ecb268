"""The checks before a run refuse what it would refuse, in its words, and nothing else."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from calmweb.languages import get_language
from simulations.cases.checking import problems_in
from simulations.cases.fields import fields_of, sections_in
from simulations.cases.kind import all_kinds, get_kind
from simulations.cases.labels import label_in, located
from simulations.cases.run import build_case, folder_reader, load_case, parse_case, run_case
from simulations.cases.screen_words import ON_SCREEN, for_screens
from simulations.context import Context
from simulations.errors import (
    InputError,
    Problem,
    first_of_each,
    folded,
    problems_from_json,
    problems_to_json,
)
from simulations.files.findings import question
from simulations.text import ENGLISH, _, speaking

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "examples"
FILES = {
    "clash.csv": b"scenario,year,short,long\nbase,1,4%,5%\n",
    "base.csv": b"scenario,year,amount\nbase,1,100\nbase,2,100\n",
}
INDEX = {"name": "Canadian equity", "currency": "US equity"}
LONG_ONLY = {"long": {"form": "cir", "mean": 0.05, "reversion": 0.05, "volatility": 0.03}}
# An example, what is changed in it, and the setting that is then at fault.
MISTAKES = [
    ("calm", {"valuation_date": "2025-01-02"}, "history"),
    ("calm", {"history": None}, "history"),
    ("calm", {"scenario_liabilities": {"file": "base.csv"}}, "scenario_liabilities"),
    ("calm", {"scenarios.own": {"file": "clash.csv"}}, "scenarios.set"),
    (
        "calm",
        {"stochastic": None, "model": None, "adoption": {"scenario": "x", "reason": "Why"}},
        "adoption.scenario",
    ),
    ("calm", {"sensitivities": [{"factor": "growth", "change": 0.01}]}, "sensitivities.1.factor"),
    ("calm", {"assets.file": "data/segment_assets.csv"}, "assets"),
    ("approximation", {"liabilities.file": "data/test_date_liabilities.csv"}, "liabilities"),
    ("approximation", {"scenarios.own": {"file": "clash.csv"}}, "scenarios.set"),
    ("calibration", {"export": {"step": "month"}}, "export"),
    ("estimation", {"start": "2024-01-31"}, "history"),
    ("fit", {"stochastic.count": 500}, "stochastic.count"),
    ("fit", {"model": LONG_ONLY}, "model.short"),
    ("index_fit", {"series": [{"name": "Gold"}]}, "series.1.name"),
    ("index_fit", {"series": [INDEX]}, "series.1.currency"),
    ("ifrs17", {"valuation_date": "2023-12-31", "market": None}, "opening"),
    ("ifrs17", {"claim_timing": {"monthly_payments": [1, 2]}}, "claim_timing.monthly_payments"),
    (
        "ifrs17_curve",
        {"reference_portfolio.credit.defaults": []},
        "reference_portfolio.credit.defaults",
    ),
    ("policies", {"group_by": ["planet"]}, "group_by"),
    ("segfund", {"funds.2.name": "Mixed"}, "contracts"),
    ("segfund", {"expenses.per_contract": 1e30}, "expenses.per_contract"),
]


def read(name):
    return FILES.get(name) or folder_reader(EXAMPLES)(name)


def changed(example, changes):
    values = parse_case((EXAMPLES / f"{example}.toml").read_bytes(), example)
    for key, value in changes.items():
        *parents, name = key.split(".")
        section = values
        for parent in parents:
            section = section[int(parent) if parent.isdecimal() else parent]
        section[name] = value
    return build_case(values)


def found_in(case, read_file=read):
    kind = get_kind(case.kind)
    return problems_in(case, (*kind.assumption_checks, *kind.prechecks), read_file)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_example_is_refused(path):
    case, context = load_case(path)
    assert found_in(case, context.read_file) == []


def test_every_kind_has_a_mistake_below():
    assert {example for example, *_rest in MISTAKES} == {kind.name for kind in all_kinds()}


@pytest.mark.parametrize(("example", "changes", "key"), MISTAKES)
def test_a_mistake_is_found_once_and_the_run_agrees(example, changes, key):
    case = changed(example, changes)
    found = found_in(case)
    assert {problem.key for problem in found} == {key}
    messages = [str(problem.message) for problem in found]
    assert len(set(messages)) == len(messages)
    with pytest.raises(InputError) as refusal:
        run_case(case, Context(read))
    assert {str(problem.message) for problem in refusal.value.problems} == set(messages)


def test_independent_mistakes_are_found_together():
    case = changed("calm", {"history": None, "scenarios.own": {"file": "clash.csv"}})
    assert [problem.key for problem in found_in(case)] == ["scenarios.set", "history"]


def test_a_check_never_does_heavy_work():
    def heavy(case, context):
        list(context.map_blocks(_("Reading the files"), 1, 1, lambda block: 1 / 0))

    assert problems_in(changed("fit", {}), [heavy], read) == []


def test_rows_with_one_fault_are_one_problem():
    rows = [Problem("No fund.", "a.csv", row, "fund") for row in range(2, 9)]
    other = Problem("Too old.", "a.csv", 3, "age")
    once = folded([*rows[:2], other, *rows[2:], other])
    assert list(map(str, once)) == [
        "a.csv, rows 2, 3, 4, 5, 6, …, column “fund”: No fund.",
        "a.csv, row 3, column “age”: Too old.",
    ]
    assert folded(once) == once == problems_from_json(problems_to_json(once))
    assert str(first_of_each(once, 1)[1]) == "Further problems, not listed: 1."


def test_an_option_of_a_file_is_keyed_from_the_top():
    case = changed("policies", {})
    asked = Problem("Which?", file=case.policies.file, key="columns.product")
    (problem,) = located(type(case), case.model_dump(), [asked])
    assert (problem.key, str(problem.label)) == (
        "policies.columns.product",
        "Policy file › Columns",
    )


def test_scripts_get_the_key_and_screens_the_label():
    problem = Problem("Too late.", key="opening", label=_("Opening position"))
    (stored,) = problems_from_json(problems_to_json([problem]))
    asked = question(_("The workbook has several sheets."), "sheet", ["A", "B"])
    assert (str(stored), "“sheet”" in str(asked)) == ("opening: Too late.", True)
    with speaking(for_screens(ENGLISH)):
        assert str(stored) == "Opening position: Too late."
        assert str(replace(stored, label=None)) == "Too late."
        assert "“sheet”" not in str(asked)
    with speaking(for_screens(get_language("fr"))):
        assert str(stored) == f"{stored.label}\N{NO-BREAK SPACE}: Too late."


def test_every_key_that_the_engine_refuses_has_a_label():
    """A key is of a case, of a file's options, or of a drill-down's query."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "simulations").rglob("*.py"))
    keys = set(re.findall(r'(?:refuse|Problem)\([^\n]*\bkey="([a-z][a-z_.]+)"', source))
    sections = {section for kind in all_kinds() for section in sections_in(kind.case)}
    unlabelled = {key for key in keys if not any(label_in(one, {}, key) for one in sections)}
    assert len(keys) > 30
    assert unlabelled <= {"kind", "policy", "contract", "year", "column"}


def test_no_wording_for_screens_names_a_key():
    sections = {section for kind in all_kinds() for section in sections_in(kind.case)}
    keys = {name for section in sections for name in fields_of(section)}
    for template in ON_SCREEN.values():
        assert not re.search(r"\{keys?\}", template)
        assert not keys.intersection(re.findall("“(.*?)”", template))
