import datetime as dt
import io

import numpy as np
import pytest
import xlsxwriter

from simulations.cases.validation import validate
from simulations.curves.curve import Curve
from simulations.curves.history_file import HistoryFile
from simulations.curves.quotes import build_curve
from simulations.errors import InputError
from simulations.scenarios.design_rows import DesignRow
from simulations.scenarios.scenario_file import DesignFile, ScenarioFile, design_csv
from simulations.scenarios.sets import build_scenarios
from simulations.scenarios.settings import ScenarioSettings
from simulations.scenarios.templates import TEMPLATE_CAUTION, movement, ultimate_rate_template
from tests.simulations.case_runner import context_with

CURVE = build_curve([1, 5, 20, 30], [0.03, 0.035, 0.045, 0.044], "par", "annual")
# Both ranges are the standard's own: 3% to 10%, and 5% to 12%.
HISTORY = "month,long,short\n" + "".join(
    f"{month},7%,6%\n" for month in np.arange("2015-01", "2025-01", dtype="datetime64[M]")
)


def build(values, text="", curve=CURVE, years=70, per_year=1, history=True):
    context = context_with({"s.csv": text, "h.csv": HISTORY})
    built = build_scenarios(
        validate(ScenarioSettings, values),
        context,
        curve=curve,
        history=HistoryFile(file="h.csv") if history else None,
        valuation_date=dt.date(2024, 12, 31),
        steps=years * per_year,
        per_year=per_year,
    )
    return built, {s.name: s for s in built.scenarios}, context.notes


def designed(rows, **options):
    text = rows if isinstance(rows, str) else design_csv(rows)
    return build({"design": {"file": "s.csv"}}, text, **options)[1]


def test_a_file_stands_alone_and_is_linear_then_flat():
    text = "scenario,year,short,long\nup,4,7,8.5\nup,2,5,6.5\nbase,0,2,2\nbase,2,4,4\n"
    built, found, notes = build(
        {"file": "s.csv", "unit": "percent"}, text, history=False, per_year=4
    )
    assert found["up"].short[[0, 4, 8, 10, 16, -1]] == pytest.approx(
        [0.03, 0.04, 0.05, 0.055, 0.07, 0.07]
    )
    assert found["base"].long[[0, 4]] == pytest.approx([0.045, 0.03])
    assert "such as “base”" in str(notes[-1])
    assert built.base is found["base"]
    assert not built.checks()
    assert not found["up"].graded
    assert len(built.tables()["rates"]) == 2 * 71


def test_a_file_can_scale_spreads():
    text = "scenario,year,short,long,spread_factor\na,2,3%,4%,2\na,9,3%,4%,\n"
    assert build({"file": "s.csv"}, text)[1]["a"].spread_factor[[0, 1, 9]].tolist() == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("values", "text", "words"),
    [
        ({}, "", "set: Choose a standard set"),
        ({"set": "cia-2010", "unit": "percent"}, "", "unit: This option needs"),
        ({"file": "s.csv", "own": {"file": "s.csv"}}, "", "once"),
        ({"file": "s.csv"}, "a,1,3%,4%\na,1,3%,5%", "row 3, column “year”.*duplicate"),
        ({"file": "s.csv"}, "a,-1,3%,4%", "row 2, column “year”"),
        ({"file": "s.csv"}, "a,1,3%,", "row 2, column “long”"),
        ({"file": "s.csv"}, "Up,1,3%,4%\nUP.,2,3%,4%", "row 3.*nearly the same name as “Up”"),
        ({"set": "cia-2010", "file": "s.csv"}, "Base,1,3%,4%", "already named “Base”"),
        ({"set": "cia-2010", "file": "s.csv"}, "7,1,3%,4%", "already named “7”"),
    ],
)
def test_bad_input(values, text, words):
    with pytest.raises(InputError, match=words):
        build(values, "scenario,year,short,long\n" + text)


def test_the_prescribed_set_needs_history():
    with pytest.raises(InputError, match="history: The prescribed"):
        build({"set": "cia-2010"}, history=False)


def test_the_plain_spelling_survives_freezing():
    settings = validate(ScenarioSettings, {"file": "s.csv", "unit": "percent"})
    assert validate(ScenarioSettings, settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("rate", "rows", "passed", "words"),
    [
        (0.07, "a,1,7%,7%", True, "more than 50.0 basis points inside"),
        (0.055, "a,1,7%,7%", False, "a long rate below 5.00%"),
        (0.055, "a,1,7%,5%", False, "a long rate below 5.00%"),
        (0.055, "a,5,7%,4.9%", True, "besides the prescribed ones reach"),
        (0.055, "a,20,7%,4.9%", False, "within 5 years"),
        (0.02, "a,1,7%,1%\na,0.01,7%,1%", False, ": a short rate below 3.00%."),
        (0.13, "a,1,14%,14%", True, "a short rate above 10.00%, a long rate above 12.00%"),
    ],
)
def test_opening_rates_near_a_bound_call_for_scenarios_beyond_it(rate, rows, passed, words):
    text = "scenario,year,short,long\n" + rows
    (check,) = build({"set": "cia-2010", "file": "s.csv"}, text, Curve.flat(rate))[0].checks()
    assert check.passed is passed
    assert words in str(check.message)


@pytest.mark.parametrize("rate", [0.02, 0.035, 0.055, 0.095, 0.13])
def test_the_finding_says_which_scenarios_count_and_its_remedy_works(rate):
    (alone,) = build({"set": "cia-2010"}, curve=Curve.flat(rate))[0].checks()
    assert "the base and prescribed ones do not count" in str(alone.message)
    assert "shift that way of more than 50.0 basis points is enough" in str(alone.message)
    shifts = [*movement("parallel", "down", -0.0051, 1), *movement("parallel", "up", 0.0051, 1)]
    settings = {"set": "cia-2010", "design": {"file": "s.csv"}}
    (shifted,) = build(settings, design_csv(shifts), Curve.flat(rate))[0].checks()
    assert (alone.passed, shifted.passed) == (False, True)


@pytest.mark.parametrize(("year", "passed"), [(0, False), (5, True), (6, False)])
def test_stochastic_scenarios_count_if_they_pass_the_bound_in_the_near_term(year, passed):
    level, lowest = np.full(30, 0.055), np.full(30, 0.055)
    lowest[year] = 0.049
    built = build({"set": "cia-2010"}, curve=Curve.flat(0.055))[0]
    (check,) = built.checks([{"short": level, "long": lowest}, {"short": level, "long": level}])
    assert check.passed is passed


def test_the_template_follows_its_nodes_and_is_labelled():
    built, found, notes = build({"set": "urr-2021-template"}, history=False)
    assert TEMPLATE_CAUTION in notes
    assert all("not checked" in str(title) for title in built.labels.values())
    assert built.uses_ultimate_rates
    assert "221065" in built.editions
    r20 = CURVE.par(20, 20)
    long = {
        "base": {7: CURVE.par(20, 7), 20: r20, 30: 0.65 * r20 + 0.35 * 0.051, 60: 0.051, 70: 0.051},
        "1": {1: 0.0405, 20: 0.0045 + 0.9 * 0.029, 40: 0.029},
        "2": {1: 0.0495, 20: 0.0045 + 0.9 * 0.098, 70: 0.098},
        "3": {5: 0.75 * (0.036 + 0.0058), 10: 0.029, 15: 0.0635, 20: 0.098, 30: 0.029, 60: 0.098},
        "4": {5: 1.25 * (0.036 + 0.0196), 10: 0.098, 20: 0.029, 65: 0.0635, 70: 0.098},
        "7": {1: 0.036, 20: 0.8 * (0.0135 + 0.0357), 40: 0.8 * (0.0045 + 0.0459), 60: 0.0408},
        "8": {1: 0.054, 70: 0.0612},
    }
    for name, nodes in long.items():
        assert found[name].long[list(nodes)] == pytest.approx(list(nodes.values())), name
    assert found["1"].short[40] == pytest.approx(0.012)
    assert found["2"].short[40] == pytest.approx(0.0945)
    assert found["base"].short[60] == pytest.approx(0.038)
    assert found["3"].short[5] == pytest.approx(0.5 * (0.024 + 0.0024))
    assert found["4"].short[5] == pytest.approx(1.5 * (0.024 + 0.0189))
    assert found["3"].short[10:] == pytest.approx(0.6 * found["3"].long[10:])
    cycle = np.resize([0.4, 0.6, 0.8, 1, 1.2, 1, 0.8, 0.6], 66)
    assert found["5"].short[5:] == pytest.approx(cycle * found["3"].long[5:])
    assert found["6"].short[5:] == pytest.approx((1.6 - cycle) * found["4"].long[5:])
    assert found["base"].discounts(30)[9] == pytest.approx(CURVE.discount(np.arange(31), 9))


@pytest.mark.parametrize(("years", "per_year"), [(3, 1), (33, 12)])
def test_the_template_gives_the_same_rates_from_a_file_at_any_step_and_horizon(years, per_year):
    built_in = build({"set": "urr-2021-template"})[1]
    for name, edited in designed(ultimate_rate_template(), years=years, per_year=per_year).items():
        assert edited.short[::per_year] == pytest.approx(built_in[name].short[: years + 1])
        assert "not checked" in str(edited.title)


def test_movements():
    found = designed(
        [
            *movement("parallel", "down", -0.01, 2),
            *movement("steepening", "steep", 0.01, 1),
            *movement("flattening", "flat", 0.01, 1),
            *movement("spreads", "wide", 2, 4),
        ]
    )
    terms = np.arange(1, 31)
    assert found["down"].par_yields(30)[1] == pytest.approx(CURVE.par(terms) - 0.005)
    assert found["down"].par_yields(30)[50] == pytest.approx(CURVE.par(terms) - 0.01)
    assert (found["steep"].short[9], found["steep"].long[9]) == pytest.approx((0.025, 0.05))
    assert (found["flat"].short[9], found["flat"].long[9]) == pytest.approx((0.035, 0.04))
    change = found["steep"].par_yields(30)[1] - CURVE.par(terms)
    assert change[[0, 19, 29]] == pytest.approx([-0.005, 0.005, 0.005])
    assert (np.diff(change[:20]) > 0).all()
    assert found["wide"].spread_factor[[0, 1, 4, 9]] == pytest.approx([1, 1.25, 2, 2])
    assert found["wide"].discounts(30)[9, 1:] == pytest.approx(CURVE.discount(terms))


@pytest.mark.parametrize(
    ("formula", "rate"),
    [
        ("4.5%", 0.045),
        ("-0,5 %", -0.005),
        ("0", 0),
        ("90% Opening + 25bp", 0.043),
        ("2 × (opening − 1%)", 0.07),
        ("0,5 élevé + 0,5 faible", 0.0635),
    ],
)
def test_formulas(formula, rate):
    found = designed(f'scenario,year,short,long\na,1,,"{formula}"\n')["a"]
    assert (found.short[5], found.long[5]) == pytest.approx((0.03, rate))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,1,4.5,,", "row 2, column “short”: Give 4.5 a unit"),
        ("a,1,,openning,", "column “long”: “openning” is not understood"),
        ("a,1,,(opening,", "ends too soon"),
        ("a,1,,opening +,", "ends too soon"),
        ("a,1,,opening),", r"“\)” is not understood"),
        ("a,1,,long,", "cannot refer to itself"),
        ("a,1,,,150", "column “spread”: Expected a share"),
        ("a,1,1%,,\na,1,2%,,", "row 3.*already has a node in year 1"),
        ("a,1,1%,,\na,5,repeat from 2,,", "Repeat from the year of a node"),
        ("a,1,1%,,\na,5,repeat from 1,,\na,6,1%,,", "row 4.*No node can follow"),
        ("a,0,1%,,", "column “year”"),
        ("a,1,450%,,", "“a” has a rate of 450.00% in year 1"),
    ],
)
def test_bad_designs(rows, words):
    with pytest.raises(InputError, match=words):
        designed("scenario,year,short,long,spread\n" + rows)


def test_a_whole_curve_that_cannot_be_bootstrapped_is_named():
    found = designed("scenario,year,short,long,whole_curve\nodd,1,0%,40%,yes\n")
    with pytest.raises(
        InputError, match=r"“odd” cannot be bootstrapped in year 1: .* at \d+ years"
    ):
        found["odd"].discounts(30)


@pytest.mark.parametrize("kind", [ScenarioFile, DesignFile])
def test_each_template_previews(kind):
    preview = kind(file="s.csv").preview(context_with({"s.csv": kind.template}))
    assert len(set(preview.table["scenario"])) == 2


def test_a_written_set_reads_back_and_stays_text_in_a_spreadsheet():
    rows = [
        DesignRow("=1+1", 1, "-0.5%", "+2%"),
        DesignRow('+100, "é"', 2.5, "", "low", "50%", True),
    ]
    text = design_csv(rows)
    assert "'=1+1,1,'-0.5%,'+2%" in text
    assert DesignFile(file="s.csv").rows(context_with({"s.csv": text})) == rows


def test_a_workbook_may_hold_a_rate_as_a_percentage():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["scenario", "year", "short", "long"])
        sheet.write_row(1, 0, ["a", 1, "opening"])
        sheet.write(1, 3, 0.0525, book.add_format({"num_format": "0.00%"}))
    found = build({"design": {"file": "s.csv"}}, content.getvalue())[1]
    assert found["a"].long[1] == pytest.approx(0.0525)
