import datetime as dt

import pytest

from simulations.conventions import conventions_of
from simulations.curves.curve_file import CurveFile
from simulations.curves.history_file import HistoryFile
from simulations.errors import InputError
from tests.simulations.case_runner import context_with

YEAR_END = dt.date(2024, 12, 31)
LIST = "Term,Rate\n6M,3.1\n2Y,3.2\n10Y,3.5\n"
ROW = "2024-12-31,3.1,3.2,3.5"


def source(**options):
    return CurveFile(file="c.csv", **{"quote": "spot", "compounding": "annual", **options})


def read(text, **options):
    """The rates in percent by term, and the codes of the doubts."""
    context = context_with({"c.csv": text})
    quoted = source(**options).read(context, YEAR_END)
    points = dict(zip(quoted.terms.round(6), (100 * quoted.rates).round(6), strict=True))
    return points, [doubt.code for doubt in context.doubts]


@pytest.mark.parametrize(
    "text",
    [
        f"observation_date,DGS6MO,DGS2,DGS10,DFII10,T10Y2Y\n2024-12-25,.,.,.,.,.\n{ROW},2.2,0.3\n",
        'Date,"6 Mo","2 Yr","10 Yr"\n12/31/2024,3.1,3.2,3.5\n12/30/2024,9,9,9\n',
        f"Dates,GCAN6M Index,GCAN2YR Index,GCAN10YR Index\n{ROW}\n",
        f"UK nominal spot curve\nMaturity\nyears:,0.5,2,10\n#VALUE!\n{ROW}\n",
        f"months:,6,24,120\n{ROW}\n",
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE\nYC.B.SR_6M,B,2024-12-31,3.1\nYC.B.SR_2Y,B,2024-12-31,3.2\n"
        "YC.B.SR_10Y,B,2024-12-31,3.5\nYC.B.PY_10Y,B,2024-12-31,3.4\n",
        f"Date,6M,2Y,10Y,3Y spread,5Y chg,Écart 7 ans,10Y-2Y,4Y DF,5Y fwd\n{ROW},1,1,1,1,1,1\n",
        f"Date,6M T-bill,2Y bond,10Y bond,Source,Bank rate\n{ROW},Desk,3.25\n",
        "Term,Unit,Rate\n6,Months,3.1\n2,Years,3.2\n10,Years,3.5\n",
        "Unité;Terme;Taux\nM;6;3,1\nA;2;3,2\nA;10;3,5\n",
        "Term,Rate,Period\n6,3.1,M\n2,3.2,Y\n10,3.5,Y\n",
        f"Maturity\nmonths:,6,24,120\nyears:,0.5,2,10\n#VALUE!\n{ROW}\n",
        "6M,2Y,10Y,3Y spread\n3.1,3.2,3.5,0.45\n",
        LIST + "3Y spread,0.45\n",
        "Printed 2025-01-15\n" + LIST,
        "Term,Frequency,Rate\n0.5,M,3.1\n2,M,3.2\n10,M,3.5\n",
        "Échéances en mois\nTerme;Taux\n6;3,1\n24;3,2\n120;3,5\n",
        "Term (months),6,24,120\nRate,3.1,3.2,3.5\n",
        "Term (months),2024-11-30,2024-12-31\n6,9,3.1\n24,9,3.2\n120,9,3.5\n",
        "Term,2024-12-31\n6M,3.1\n2Y,3.2\n10Y,3.5\n",
        "Tenor,Yield,Discount factor,Change (bp)\n6 MO,3.1,0.98,2\n2 YR,3.2,0.94,-1\n"
        "10 YR,3.5,0.71,4\n",
        "Spot rates\nValuation date,2024-12-31\n\n" + LIST,
        '"Spot rates bootstrapped from par yields, annual effective, 27 December 2024"\n' + LIST,
        "Taux par échéance\n" + LIST,
    ],
)
def test_layouts_of_one_curve(text):
    assert read(text) == ({0.5: 3.1, 2: 3.2, 10: 3.5}, [])


EIOPA = (
    ",Main menu,Euro,Canada\n,,EUR_31_12_{0}_SWP,CA_31_12_{0}_SWP\n,Coupon_freq,1,2\n,LLP,20,30\n"
    ",UFR,3.3,3.3\n,VA,,\n,1,0.022,0.029\n,2,0.021,0.028\n"
)


def test_a_country_is_chosen_from_a_sheet_with_rows_of_parameters():
    with pytest.raises(InputError, match="Euro, Canada"):
        read(EIOPA.format(2024))
    assert read(EIOPA.format(2024), columns={"rate": "Canada"}) == ({1: 2.9, 2: 2.8}, [])
    assert read(EIOPA.format(2023), columns={"rate": "Canada"})[1] == ["date:2024-12-31"]


def test_a_first_rate_with_an_unknown_term_is_not_taken_for_a_parameter():
    with pytest.raises(InputError, match="Call"):
        read("Term,Rate\nCall,3.0\n1Y,3.1\n2Y,3.2\n")


def test_one_of_several_stacked_curves_is_chosen():
    text = "Currency,Term,Rate\nUSD,1,4.1\nUSD,2,4.2\nCAD,1,3.1\nCAD,2,3.2\n"
    with pytest.raises(InputError, match=r"“series”.*USD, CAD"):
        read(text)
    assert read(text, series="CAD") == ({1: 3.1, 2: 3.2}, [])


@pytest.mark.parametrize(
    ("text", "code", "answer"),
    [
        ("Term,Rate\n3,3.1\n6,3.1\n12,3.2\n60,3.5\n", "term_unit", {"term_unit": "month"}),
        (f"Date,30,90,180\n{ROW}\n", "term_unit", {"term_unit": "day"}),
        (f"Date,6M,2Y,10Y,30Y\n{ROW},0\n", "zeros", {"zeros": "blank"}),
        ("Term,Rate\n1,3.1\n2,0\n3,3.2\n", "zeros", {"zeros": "rate"}),
        (f"Date,6M,2Y,10Y\n2024-12-30{ROW[10:]}\n2024-12-31,0,0,0\n", "zeros", {"zeros": "blank"}),
        ("Par yield curve\n" + LIST, "quote:par", {"quote": "par"}),
        ("Taux à terme\n" + LIST, "quote:forward", {"quote": "forward"}),
        (LIST + "\nNote: compounded continuously\n", "compounding:continuous",
         {"compounding": "continuous"}),
        (LIST.replace("Rate", "Rate (semi-annual)"), "compounding:semiannual",
         {"compounding": "semiannual"}),
        (f"Date,6M,2Y,10Y,Long bond\n{ROW},3.6\n", "no_term:Long bond", {"series": "6M,2Y,10Y"}),
        (f"Date,6M,2Y,10Y,7Y corp\n{ROW},4.6\n", "odd_series:7Y corp", {"series": "6M,2Y,10Y"}),
    ],
)  # fmt: skip
def test_a_doubt_goes_once_its_option_is_set(text, code, answer):
    assert read(text)[1] == [code]
    assert read(text, **answer)[1] == []


def test_the_options_change_the_reading():
    assert read("Term,Rate\n6,3.1\n360,3.5\n", term_unit="month")[0] == {0.5: 3.1, 30: 3.5}
    assert read(f"Date,6M,2Y,10Y,30Y\n{ROW},0\n", zeros="blank")[0] == {0.5: 3.1, 2: 3.2, 10: 3.5}


@pytest.mark.parametrize(
    "terms", [(1, 2, 3, 5, 7, 10, 20, 30), (1, 30, 60), range(1, 121), (1, 5, 12, 24), (1, 10, 120)]
)
def test_ordinary_terms_in_years_are_no_doubt(terms):
    assert read("Term,Rate\n" + "".join(f"{term},3%\n" for term in terms))[1] == []


@pytest.mark.parametrize("rates", [(0, 0, 0), (0, 0.1, 0.9), (-0.4, 0, 0.4)])
def test_a_market_at_zero_is_no_doubt(rates):
    assert read("3M,2Y,10Y\n" + ",".join(f"{rate}%" for rate in rates))[1] == []


@pytest.mark.parametrize(
    "title",
    [
        "Curve as at 2023-12-31",
        "Courbe au 30 septembre 2024",
        "As of,2025-03-31",
        "Curve 2023-12-29",
        "As of 06/03/2024",
        "2023 year-end",
        "Curve 4Q23",
        "Spot curve, December 2023",
    ],
)
def test_a_title_of_another_date_is_a_doubt(title):
    assert read(f"{title}\n{LIST}")[1] == ["date:2024-12-31"]


def test_a_title_dates_the_preview():
    context = context_with({"c.csv": "Curve as at 31 December 2024\n" + LIST})
    assert source().preview(context).as_of == YEAR_END


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("UK implied real spot curve\n" + LIST, "content"),
        (LIST + "30Y,-99\n", "outlier"),
        ("Term,Rate\n3,3.1\n6,3.1\n1,3.2\n2,3.3\n5,3.4\n", "term_order"),
        ("Term,Rate\nLLP,20\nCall,3.0\n1,3.2\n2,3.3\n", "no_term:Call"),
    ],
)
def test_what_is_not_understood_is_a_doubt(text, code):
    assert read(text)[1] == [code]


def test_terms_too_long_for_years_need_their_unit():
    with pytest.raises(InputError, match="term_unit"):
        read("Term,Rate\n6,3.1\n360,3.5\n")


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("Date,1Y,5Y,3Y spread\n2024-12-31,3.1,3.2,1.5\n", [1, 3, 5], [1, 5]),
        ("Date,1Y,DGS5\n2024-12-31,3.1,3.2\n", [1], [1, 5]),
        ("Date,O/N,1Y\n2024-12-31,3.1,3.2\n", [1], [round(1 / 365, 6), 1]),
        ("Term,Unit,Rate\n6,Months,3.1\n2,Years,3.2\n", [2, 6], [0.5, 2]),
        (f"months:,6,24,120\n{ROW}\n", [6, 24, 120], [0.5, 2, 10]),
    ],
)
def test_an_old_run_reads_as_it_did(text, old, new):
    with conventions_of("1.0.0") as conventions:
        assert list(read(text)[0]) == old
    assert len(conventions.met) == 1
    assert list(read(text)[0]) == new


def test_a_zero_in_a_history_may_be_a_missing_rate():
    text = "month,long,short\n2024-10,3.3,3.5\n2024-11,0,3.4\n2024-12,3.4,3.1\n"
    context = context_with({"h.csv": text})
    HistoryFile(file="h.csv").read(context)
    assert ["2024-11" in str(doubt.cause) for doubt in context.doubts] == [True]
    context = context_with({"h.csv": text})
    assert HistoryFile(file="h.csv", zeros="blank").read(context).long[1] != 0
    assert not context.doubts


@pytest.mark.parametrize(
    "text",
    [
        LIST + "40Y,NULL\n",
        "Term,Rate\n6M,3.1\n1Y,n/a\n2Y,3.2\n10Y,3.5\n",
        LIST.replace("10Y", "Over 10 years"),
        LIST.replace("10Y", ">10"),
        "Terme;Taux au 31 décembre 2024\n6M;3,1\n2Y;3,2\nplus de 10 ans;3,5\n",
        LIST.replace("Rate", "Rate at 2024-12-31"),
        LIST.replace("Term", ""),
        f"Date,6M,2Y,10Y\n2024-12-25,#N/A,#N/A,#N/A\n{ROW}\n",
        f"observation_date,DGS6MO,DGS2,DGS10,DGS30\n{ROW},#N/A\n",
    ],
)
def test_missing_rates_open_ends_and_headers_as_publishers_write_them(text):
    assert read(text) == ({0.5: 3.1, 2: 3.2, 10: 3.5}, [])


@pytest.mark.parametrize(
    "text", [LIST + "40Y,\n", "Date,6M,2Y,10Y\n2024-12-31,3.1,#N/A,3.5\n", ",Rate\n1,3.1\n2,3.2\n"]
)
def test_what_may_be_a_slip_is_refused(text):
    with pytest.raises(InputError):
        read(text)


def test_terms_below_parameters_need_no_header():
    text = ",Euro,Canada\nLLP,20,30\nUFR,3.3,3.3\n1,0.022,0.029\n2,0.023,0.03\n"
    assert read(text, columns={"rate": "Canada"}) == ({1: 2.9, 2: 3.0}, [])


def test_another_date_in_the_header_of_the_rates_is_a_doubt():
    assert read(LIST.replace("Rate", "Rate at 2023-12-31"))[1] == ["date:2024-12-31"]


@pytest.mark.parametrize(
    ("rows", "doubts"),
    [
        ("1,2.9\n5,3.5\n10,3.8\n20,-1\n30,-1", ["outlier"]),
        ("1,-1\n5,3.5\n10,3.8", ["outlier"]),
        ("1,2.9\n5,9.99\n10,3.8", ["outlier"]),
        ("1,-1\n5,-0.6\n10,-0.2\n30,0.4", []),
        ("1,10.6\n5,9.99\n10,9.7", []),
    ],
)
def test_a_code_for_no_rate_is_a_doubt_unless_its_neighbours_are_like_it(rows, doubts):
    assert read(f"Term,Rate (%)\n{rows}\n")[1] == doubts


@pytest.mark.parametrize("header", ["30Y incl spread", "30Y (with liquidity premium)"])
def test_a_rate_that_includes_a_spread_is_a_point(header):
    points, doubts = read(f"Date,6M,2Y,10Y,{header}\n{ROW},4.2\n")
    assert (points[30], doubts) == (4.2, [f"odd_series:{header}"])


def test_a_supposed_spread_that_is_as_large_as_the_rates_is_a_doubt():
    points, doubts = read(f"Date,6M,2Y,10Y,30Y + spread\n{ROW},4.2\n")
    assert (max(points), doubts) == (10, ["left_out:30Y + spread"])
