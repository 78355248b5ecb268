"""The application names no kind and no field of a case. Kinds declare what it needs to know."""

import ast
import re
from pathlib import Path

from simulations.cases.kind import SpecialFields, all_kinds, input_kinds

ROOT = Path(__file__).parents[2]
PACKAGES = ("services", "views", "forms", "api", "models", "exports", "templatetags")
# Ordinary words of the application, which some case also has as a field.
EVERYWHERE = {
    "form": "a page's form",
    "kind": "every case has it",
    "options": "how an input is read",
    "tables": "every result has them",
}
# By word, the modules or their top-level definitions in which it means something else.
HOMONYMS = {
    # The fields of the scenario editor's own forms.
    "curve": {"views.designs"},
    "scenarios": {"views.designs", "forms.designs"},
    # A sheet name that Excel reserves, and the address of the audit trail.
    "history": {"exports.sheets.Sheets", "templatetags.display.timeline", "templatetags.frame"},
    # The address of the scenario sets.
    "designs": {"templatetags.frame"},
    # An address of the API, the segments of a close, and one end of a cost.
    "segments": {
        "api.urls",
        "exports.close.workbook._charts",
        "forms.closes.ReviewForm",
        "services.closes.accepted.by_segment",
        "services.closes.locking.lock_facts",
        "services.closes.reviews._chosen",
        "services.history.facts",
        "templatetags.frame",
    },
    "start": {"api.assumptions.CostSerializer"},
    # A close's own: its segments' currencies, its last figures, and a step of a recipe or movement.
    "currencies": {
        "forms.closes.SettingsForm",
        "services.closes.editing",
        "services.history.facts",
    },
    "interest": {"services.closes.movements.expected_no_payment"},
    "opening": {
        "services.closes.locking.lock_facts",
        "services.closes.reviews._accept_movement",
        "services.history.facts",
    },
    "step": {
        "api.close_shapes.CloseStepSerializer",
        "api.closes.Closes",
        "models.guards",
        "services.closes.recipes._facts",
        "services.history.facts",
        "services.history.sentences._filled",
        "services.history.telling.Told",
        "services.history.values.step_choices",
        "views.movements.step",
        "views.recipes._step_form",
    },
    # The column of `Run`.
    "valuation_date": {
        "api.run_shapes",
        "forms.filters.RunFilter",
        "services.data.control_totals.earlier_periods",
        "models.runs._misses_a_close",
        "services.closes.recipes.model_runs",
        "services.data.dating.datings",
        "services.history.facts",
        "services.runs.attention",
        "services.runs.backdrops._official_runs",
        "services.runs.chains.closes",
        "services.runs.costing",
        "services.runs.finding",
        "services.runs.submissions.frozen_facts",
    },
}


def names_in_the_engine():
    names = {*input_kinds(), *vars(SpecialFields()).values()}
    for kind in all_kinds():
        names |= {kind.name, kind.headline, kind.criteria_table, *kind.signed_with}
        names |= set(kind.case.model_fields)
    return names - set(EVERYWHERE)


def literal_words(node):
    """Each part of each key, such as `-a__b` or `a.b`. Prose has spaces, so it matches nothing."""
    for inner in ast.walk(node):
        if isinstance(inner, ast.Constant) and isinstance(inner.value, str):
            yield from re.split(r"__|\.", inner.value.removeprefix("-"))
        elif isinstance(inner, ast.Attribute) and re.search(
            r"\b(case|section)$", ast.unparse(inner.value)
        ):
            yield inner.attr


def test_no_module_names_a_kind_or_a_field_of_a_case():
    names, found, excused = names_in_the_engine(), set(), set()
    for package in PACKAGES:
        for source in (ROOT / "valuation" / package).rglob("*.py"):
            module = ".".join(source.relative_to(ROOT / "valuation").with_suffix("").parts)
            for node in ast.parse(source.read_bytes()).body:
                place = f"{module}.{getattr(node, 'name', '')}"
                for word in names.intersection(literal_words(node)):
                    allowed = HOMONYMS.get(word, set()) & {module, place}
                    excused |= {(word, where) for where in allowed}
                    if not allowed:
                        found.add((word, place))
    assert found == set()
    assert excused == {(word, where) for word, places in HOMONYMS.items() for where in places}


def test_no_template_tests_a_kind_or_looks_inside_a_case():
    tests_a_kind = r"""kind(?:\.name)?\s*(?:[=!]=|(?:not\s+)?in)\s*["']"""
    looks_inside = r"\b(?:case|choices|assumptions|figures|tables)\.(?:{})\b"
    pattern = re.compile(f"{tests_a_kind}|{looks_inside.format('|'.join(names_in_the_engine()))}")
    found = {
        template.name: uses
        for template in (ROOT / "templates").rglob("*.html")
        if (uses := pattern.findall(template.read_text(encoding="utf-8")))
    }
    assert found == {}
