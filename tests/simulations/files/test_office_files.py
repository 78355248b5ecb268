"""Files as offices save them. Each reads as its clean twin does, or is doubted."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pytest

from simulations.assets.holdings_file import AssetFile
from simulations.cases.run import build_case, run_case
from simulations.conventions import conventions_of
from simulations.ifrs17.claims.claim_files import UnpaidClaimsFile
from simulations.ifrs17.claims.triangle_file import TriangleFile
from simulations.mortality.table_file import MortalityFile
from simulations.policies.policy_file import PolicyFile
from simulations.scenarios.scenario_file import ScenarioFile
from simulations.segfunds.contract_file import ContractFile
from simulations.stochastic.set_file import ScenarioSetFile
from tests.simulations.case_runner import context_with
from tests.simulations.files.flows import ON, read

FLOWS = "Year,Amount\n1,50\n2,40\n"
BONDS = (
    "id,par,coupon,maturity,book_value{}\nA,900,3%,2030-06-01,910{}\nB,500,4%,2031-06-01,490{}\n"
)


def doubts_of(file, content, **options):
    context = context_with({"f": content})
    file(file="f", **options).preview(context)
    return [doubt.code.partition(":")[0] for doubt in context.doubts]


def workbook(number_format="General", notes=None):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Year", "Amount"], [1, 50], [2, 40]):
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = number_format
    if notes:
        book.create_sheet("Notes").append([notes])
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("title", "factor", "kinds"),
    [
        ("Table 2 M$", 1e6, []),
        ("Unit: 1000 CAD", 1e3, []),
        ("$'m", 1e6, []),
        ("Rentes 2 M$", 1, ["scale"]),
        ("Polices de plus de 5 M$", 1, []),
        ("Cash flows occur mid-year", 1, ["timing"]),
        ("Mid-year review of cash flows", 1, []),
    ],
)
def test_a_title_is_applied_doubted_or_harmless(title, factor, kinds):
    flows = read(f"{title}\n\n{FLOWS}")
    assert (flows.amounts, flows.kinds) == ([50 * factor, 40 * factor], kinds)


@pytest.mark.parametrize(
    ("header", "kind"), [("AmountMM", "scale"), ("LiabUSD", "currency"), ("CF_MTH", "header")]
)
def test_a_unit_joined_to_a_mapped_header_is_doubted(header, kind):
    assert read(FLOWS.replace("Amount", header), columns={"amount": header}).kinds == [kind]


@pytest.mark.parametrize(
    ("shown", "kinds"),
    [
        ({"number_format": '#,##0"K"'}, ["scale"]),
        ({"number_format": "[$USD] #,##0"}, ["currency"]),
        ({"number_format": '#,##0,"K"'}, []),
        ({"number_format": "#,##0.00\\ [$$-C0C]"}, []),
        ({"notes": "All amounts are in thousands"}, ["scale"]),
        ({"notes": "Policies over $1 million are reinsured"}, []),
    ],
)
def test_a_unit_outside_a_workbooks_values_is_doubted(shown, kinds):
    flows = read(workbook(**shown))
    assert (flows.amounts, flows.kinds) == ([50, 40], kinds)


@pytest.mark.parametrize(
    ("labels", "twin", "kinds"),
    [
        (("2024/25", "2025/26"), ("2025", "2026"), ["year_end"]),
        (("Q1 FY25", "Q2 FY25"), ("2025-03-31", "2025-06-30"), []),
        (("FY25 Q2", "FY25 Q3"), ("2025-06-30", "2025-09-30"), ["year_end"]),
        (("N+1", "N+2"), ("1", "2"), []),
        (("FY25", "Thereafter"), ("2025", "2026"), ["open_end"]),
        (("2025", "2026-2030"), ("2025", "2026"), ["open_end"]),
        (("'25", "'26"), ("25", "26"), ["short_years"]),
    ],
)
def test_labels_of_periods(labels, twin, kinds):
    flows, clean = (read("Period,Amount\n{},50\n{},40\n".format(*pair)) for pair in (labels, twin))
    assert (flows.times, flows.kinds) == (clean.times, kinds)


def test_steps_per_year_are_applied():
    assert read("Steps per year,4\n\nPeriod,Amount\n1,50\n2,40\n").times == [0.25, 0.5]


def test_a_scenarios_months_were_years_in_the_first_release():
    content = "Time in months\n\nscenario,t,short,long\nup,12,3%,4%\nup,36,4%,5%\n"
    file = ScenarioFile(file="f")
    assert file.read(context_with({"f": content}))[0].years.tolist() == [1, 3]
    with conventions_of("1.0.0"):
        assert file.read(context_with({"f": content}))[0].years.tolist() == [12, 36]


def test_the_mean_of_a_set_is_no_scenario():
    content = "scenario,0,1,2\n1,4%,3%,2%\n2,4%,4%,4%\n3,4%,5%,6%\nMean,4%,4%,4%\n"
    options = {"holds": "long", "time_unit": "year"}
    file = ScenarioSetFile(file="f", **options)
    assert len(file.read(context_with({"f": content}))) == 3
    with conventions_of("1.0.0"):
        assert len(file.read(context_with({"f": content}))) == 4
    assert doubts_of(ScenarioSetFile, f"Monthly steps\n\n{content}", **options) == ["time_unit"]


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        (("ISO", "CAD", "USD"), ["currency"]),
        (("PAY_CD", "Annual", "Quarterly"), ["frequency"]),
        (("Status", "Held", "Sold"), ["gone"]),
        (("Long/Short", "Long", "Short"), ["short"]),
        (("Kind of coupon", "Fixed", "Floating"), ["coupon"]),
        (("Pool factor", "1", "0.4"), ["unused"]),
        (("Next call", "", "2027-06-01"), ["unused"]),
        (("Extra amount", "700", "350"), ["unused"]),
        (("Bucket", "Long", "Short"), []),
        (("Callable", "N", "N"), []),
    ],
)
def test_an_unread_column_that_changes_a_bond(column, kinds):
    assert doubts_of(AssetFile, BONDS.format(*(f",{cell}" for cell in column))) == kinds


def test_the_headings_of_a_custodians_report_are_left_out():
    header, first, second = BONDS.format("", "", "").splitlines()
    context = context_with({"f": f"{header}\nCANADA\n{first}\nPage 2\nQUEBEC\n{second}\n"})
    assert AssetFile(file="f").read(context).par.tolist() == [900, 500]
    assert [doubt.code for doubt in context.doubts] == ["headings"]


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        (("Paid", "Monthly", "Monthly"), "period"),
        (("BCD", "M", "Q"), "column"),
        (("CSTAT", "PPAY", "SURR"), "status_column"),
    ],
)
def test_a_mode_or_a_status_under_an_odd_header(column, kind):
    content = (
        "id,product,sex,issue_date,issue_age,benefit,premium,{}\n"
        "1,T20,M,2019-06-15,41,200000,48,{}\n2,T20,F,2015-02-20,35,500000,72,{}\n"
    )
    assert kind in doubts_of(PolicyFile, content.format(*column))


def test_guarantees_that_are_percentages():
    content = (
        "id,fund,fund_value,age,sex,maturity,maturity_guarantee,death_guarantee\n"
        "1,Balanced,76000,69,M,2031-02-28,75,100\n"
    )
    assert doubts_of(ContractFile, content) == ["magnitude", "magnitude"]


def test_a_first_row_with_no_year_is_not_a_triangles_header():
    content = "year,12,24,36\nxx,4800,10500,15100\n2023,4500,10600,\n2024,4900,,\n"
    assert doubts_of(TriangleFile, content) == ["row"]


@pytest.mark.parametrize(
    ("month", "years", "doubts"), [(3, [2023, 2024], 0), (12, [2022, 2023], 1)]
)
def test_a_year_of_claims_that_spans_two(month, years, doubts):
    context = context_with({"f": "year,gross\n2022/23,50\n2023/24,90\n"})
    frame = UnpaidClaimsFile(file="f").read(context, year_end_month=month)
    assert (frame["year"].tolist(), len(context.doubts)) == (years, doubts)


def test_a_life_tables_years_of_age():
    content = "Age,Probability of dying\n98–99,0.3\n99–100,0.4\n100 and over,1\n"
    columns = MortalityFile(file="f").preview(context_with({"f": content})).table.columns
    assert list(columns["age"].values) == [98, 99, 100]
    assert list(columns["rate"].values) == [0.3, 0.4, 1]


def test_totals_at_the_top_of_a_long_file():
    years, segments = range(1975, 2025), range(410)
    rows = [f"All lines,{year},{10 * len(segments)}" for year in years]
    rows += [f"S{segment},{year},10" for segment in segments for year in years]
    context = context_with({"f": "\n".join(["segment,year,gross", *rows])})
    gross = UnpaidClaimsFile(file="f").read(context)["gross"]
    assert np.sum(gross) == 10 * len(years) * len(segments)


@pytest.mark.parametrize(
    ("curve", "code"),
    [
        (f"date,1Y,5Y,10Y,30Y\n2023-12-31,3%,3.2%,0%,0%\n{ON},3%,3.2%,3.4%,3.5%\n", "zeros:past"),
        ("Real return bond yields\n\nterm,rate\n1,1.2%\n10,1.5%\n", "content"),
    ],
)
def test_a_close_doubts_its_curves(curve, code):
    case = {
        "kind": "ifrs17",
        "valuation_date": dt.date(2024, 12, 31),
        "scheduled": {"file": "flows"},
        "curve": {"file": "curve", "quote": "spot", "compounding": "annual"},
    }
    context = context_with({"curve": curve, "flows": "year,time,gross\n2024,1,100\n"})
    run_case(build_case(case), context)
    assert [doubt.code for doubt in context.doubts] == [code]
