"""Files as people word and lay them out, each against values worked out by hand."""

import datetime as dt

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.assets.holdings_file import AssetFile
from simulations.cases.run import folder_reader
from simulations.curves.curve_file import CurveFile
from simulations.curves.history_file import HistoryFile
from simulations.errors import InputError
from simulations.scenarios.scenario_file import ScenarioFile
from tests.simulations.case_runner import context_with

ON = dt.date(2024, 12, 31)
FLOWS = "1,100\n2,200\n3,50\n"


def read(schema, text, *arguments, **options):
    return schema(file="f.csv", **options).read(context_with({"f.csv": text}), *arguments)


@pytest.mark.parametrize(
    "text",
    [
        "Année de projection,Flux de trésorerie nets\n" + FLOWS,
        "Proj. year,Expected net liability cash flow\n" + FLOWS,
        "Year / Année,Amount / Montant\n" + FLOWS,
        "Year*,Amount¹ in CAD\n" + FLOWS,
        "End of year,Benefits\n" + FLOWS,
        'year,amount\n"2,025",100\n"2,026",200\n"2,027",50\n',
        "year,amount\nFY2025,100\nFY2026,200\nFY2027,50\n",
        "Year,1,2,3,Total\nAmount,100,200,50,350\n",
        "year,amount\n" + FLOWS + "Net total,350\nAverage,116.67\nNPV at 4%,325.5\n",
        "year,amount\n" + FLOWS + "\nPrepared by,Finance\nDate,2025-01-15\n",
        "Flux (en milliers de $)\nyear,amount\n1,0.1\n2,0.2\n3,0.05\n",
        "Block of $12 million\nyear,amount\n" + FLOWS,
    ],
)
def test_cash_flows(text):
    flows = read(LiabilityFile, text, ON)
    assert (flows.times.tolist(), flows.amounts.tolist()) == ([1, 2, 3], [100, 200, 50])


@pytest.mark.parametrize(
    "header", ["Payments,Expenses,Total", "Premiums,Benefits,x", "Cumulative amount,PV,x"]
)
def test_a_column_that_may_not_be_the_net_cash_flow_is_asked_about(header):
    with pytest.raises(InputError, match=r"columns\.amount"):
        read(LiabilityFile, f"Year,{header}\n1,10,20,30\n", ON)


def test_a_missing_year_is_named_and_can_be_confirmed_as_zero():
    text = "year,amount\n" + FLOWS + "5,10\n6,10\n"
    with pytest.raises(InputError, match=r"year 4 is missing.*“gaps”"):
        read(LiabilityFile, text, ON)
    assert read(LiabilityFile, text, ON, gaps="zero").times.tolist() == [1, 2, 3, 5, 6]


@pytest.mark.parametrize("cells", [("$1,100", "$950"), ("1,100", "950")])
def test_the_style_of_a_column_settles_its_commas(cells):
    text = "year\tamount\n1\t{}\n2\t{}\n".format(*cells)
    assert read(LiabilityFile, text, ON).amounts.tolist() == [1100, 950]


def test_commas_that_could_be_three_decimals_are_still_asked_about():
    with pytest.raises(InputError, match="decimal_mark"):
        read(LiabilityFile, "year\tamount\n1\t1,234\n2\t950\n", ON)


@pytest.mark.parametrize(
    "text",
    [
        "Years to maturity,Risk-free rate\n1,0.16%\n2,0.2%\n",
        "Mois;Taux annuel\n12;0,16 %\n24;0,2 %\n",
        "Term (days),GoC yield\n365,0.16%\n730,0.2%\n",
        "Yields in percent\nterm,rate\n1,0.16\n2,0.2\n",
    ],
)
def test_curves(text):
    quoted = read(CurveFile, text, ON, quote="par", compounding="annual")
    assert (quoted.terms.tolist(), quoted.rates.tolist()) == ([1, 2], [0.0016, 0.002])


@pytest.mark.parametrize(
    ("header", "long", "short"),
    [
        ("Bonds (V122487),V122531 - bills", "V122487", "V122531"),
        ("Taux long,Court", "long", "short"),
    ],
)
def test_history_series_inside_longer_headers(header, long, short):
    history = read(HistoryFile, f"month,{header}\n2024-12,3.3,3.1\n", long=long, short=short)
    assert (history.long.tolist(), history.short.tolist()) == ([0.033], [0.031])


@pytest.mark.parametrize(
    "text",
    [
        "Scenario ID,Yr,Short-term rate,Long-term rate\nup,0,4,5\nup,5,28,30\n",
        "Nom du scénario,Année,Taux 1 an,Taux 20 ans\nup,2024,4,5\nup,2029,28,30\n",
        "scenario,date,short,long\nup,2024-12-31,4%,5%\n,2029-12-31,28%,30%\n",
        "scenario,year,short,long\nup,0,0.04,0.05\nup,5,0.28,0.30\n",
    ],
)
def test_scenarios(text):
    (up,) = read(ScenarioFile, text, ON)
    assert (up.name, up.years.tolist()) == ("up", [0, 5])
    assert (up.short.tolist(), up.long.tolist()) == ([0.04, 0.28], [0.05, 0.3])


def test_a_blank_name_does_not_start_a_scenario():
    with pytest.raises(InputError, match=r"row 3.*blank"):
        read(ScenarioFile, "scenario,year,short,long\nup,5,4%,5%\n,0,4%,5%\n", ON)


def test_a_record_named_like_a_total_is_kept_when_it_matches_a_sum_by_chance():
    text = "scenario,year,short,long\nup,0,4%,5%\nTotal return,0,4%,5%\n"
    assert [scenario.name for scenario in read(ScenarioFile, text, ON)] == ["up", "Total return"]


@pytest.mark.parametrize(
    "header",
    [
        "Titre,Nominal,Taux de coupon,Fréquence des coupons,Date de maturité,Valeur aux livres",
        "Bond ID,Face amount,Annual coupon,Payments per year,Mat. date,Carrying value",
        "No,Valeur au pair,Taux d'intérêt,Versements par année,Échéance,Valeur comptable nette",
    ],
)
def test_bonds(header):
    rows = "A,100,4%,Yearly,2030-06-01,101\nB,200,5%,Q,2031-06-01,202\nPortfolio total,300,,,,303\n"
    held = read(AssetFile, f"{header}\n{rows}")
    assert (held.par.tolist(), held.book_value.tolist()) == ([100, 200], [101, 202])
    assert (held.coupon.tolist(), held.frequency.tolist()) == ([0.04, 0.05], [1, 4])


def test_a_title_in_thousands_scales_amounts_and_not_prices():
    held = read(AssetFile, "Bonds ($000)\nid,par,coupon,maturity,price\nA,5,4%,2030-06-01,99\n")
    assert (held.par.tolist(), held.price.tolist()) == ([5000], [99])


@pytest.mark.parametrize(
    ("schema", "text"),
    [
        (ScenarioFile, "scenario,year,short,long\nup,1,0.04,0.05\n"),
        (AssetFile, "par,coupon,maturity,book_value\n100,0.04,2030-06-01,100\n"),
    ],
)
def test_decimals_said_to_be_percentages_are_refused(schema, text):
    with pytest.raises(InputError, match="100 times too small"):
        read(schema, text, unit="percent")


def test_a_custodian_s_words_for_type_and_currency():
    text = "type,devise,par,coupon,maturity,book\nProvincial,$ CA,100,4%,2030-06-01,100\n"
    held = read(AssetFile, text)
    assert (held.type.tolist(), held.currency.tolist()) == (["bond"], ["CAD"])


def test_a_path_written_on_windows(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/f.csv").write_bytes(b"x")
    assert folder_reader(tmp_path)(".\\data\\f.csv") == b"x"
