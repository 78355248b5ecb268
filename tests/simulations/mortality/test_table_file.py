import numpy as np
import pytest

from simulations.context import Context
from simulations.errors import InputError
from simulations.mortality.table_file import ImprovementFile, MortalityFile, ScaleFile
from tests.simulations.case_runner import context_with


@pytest.fixture
def published(shared):
    context = Context(lambda name: (shared / "data/mortality" / name).read_bytes())
    return lambda name, kind=MortalityFile: kind(file=name).read(context)


def read(text, kind=MortalityFile, **options):
    return kind(file="t.csv", **options).read(context_with({"t.csv": text}))


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("t1454.xml", [0.00034, 0.00221, 0.0025]),  # Its durations start from 0.
        ("t428.xml", [0.00048, 0.00541, 0.00623]),
        ("soa_export_t428.csv", [0.00048, 0.00541, 0.00623]),
    ],
)
def test_policy_years_1_15_and_16_at_issue_age_40(published, name, known):
    assert published(name).rates(40, [0, 14, 15]).tolist() == known


def test_an_aggregate_table_and_its_ends(published):
    table = published("t2790.xml")
    assert table.rates(60, 5) == table.ultimate_rates(65) == 0.00844
    assert np.isnan(table.ultimate_rates(17))
    assert table.ultimate_rates(116) == 1
    assert table.name == "CPM2014 Composite – Male"


def test_the_csv_export_equals_the_xml(published):
    xml, csv = published("t428.xml"), published("soa_export_t428.csv")
    assert (csv.name, csv.first_age, csv.first_select_age) == (xml.name, 15, 0)
    np.testing.assert_array_equal(csv.select, xml.select)
    np.testing.assert_array_equal(csv.ultimate, xml.ultimate)


def test_ragged_select_rows_end_with_the_table(published):
    assert published("soa_export_t1152.csv").rates(100, [20, 21, 30]).tolist() == [0.897, 1, 1]


def test_an_issue_age_without_select_rates_is_outside_until_it_is_ultimate(published):
    table = published("t1454.xml")
    assert np.isnan(table.rates(85, 14))
    assert table.rates(85, 15) == table.ultimate_rates(100)


def test_a_scale_by_year_improves_from_the_year_before_and_holds_its_last_year(published):
    scale = published("t2798.xml", ImprovementFile)
    rate = dict(zip(range(2000, 2031), scale.rates[65 - 18], strict=True))
    assert rate[2030] == 0.008
    assert scale.factors(65, 2016, 2014) == pytest.approx((1 - rate[2015]) * (1 - rate[2016]))
    assert scale.factors(65, 2013, 2014) == pytest.approx(1 / (1 - rate[2014]))
    assert scale.factors(65, 2040, 2030) == pytest.approx(0.992**10)


def test_a_negative_improvement_is_kept(published):
    scale = published("t2796.xml", ImprovementFile)
    row = int(scale.rates.argmin())
    assert scale.rates[row, 0] < 0
    assert scale.factors(18 + row, 2016, 2014) == pytest.approx((1 - scale.rates[row, 0]) ** 2)


def test_a_scale_and_a_table_cannot_stand_in_for_each_other(published):
    with pytest.raises(InputError, match="is an improvement scale"):
        published("t2796.xml")
    with pytest.raises(InputError, match="not an improvement scale"):
        published("t2790.xml", ImprovementFile)


@pytest.mark.parametrize(
    "text",
    [
        "age,1,2,ultimate\n40,0.001,0.002,0.003\n41,0.0015,0.0025,0.004\n",
        "age,1,2,3+\n40,0.001,0.002,0.003\n41,0.0015,0.0025,0.004\n",
        "Âge;Durée 0;Durée 1;Ultime\n41;0,0015;0,0025;0,004\n40;0,001;0,002;0,003\n",
        "age,duration,qx\n40,1,0.1%\n40,2,0.2%\n41,1,0.15%\n41,2,0.25%\n42,,0.3%\n43,ult,0.4%\n",
    ],
)
def test_plain_select_layouts(text):
    assert read(text).rates(40, range(4)).tolist() == [0.001, 0.002, 0.003, 0.004]


def test_rates_above_one_need_a_unit_from_the_header_or_the_user():
    assert read("age,1000qx\n60,6\n61,7\n").ultimate.tolist() == [0.006, 0.007]
    assert read("age,rate (%)\n60,0.6\n61,0.7\n").ultimate.tolist() == [0.006, 0.007]
    assert read("age,q\n60,6\n61,7\n", unit="per_thousand").ultimate.tolist() == [0.006, 0.007]
    assert read("age,q\n60,6\n61,7\n", unit="percent").ultimate.tolist() == [0.06, 0.07]
    with pytest.raises(InputError, match=r"row 3.*per_thousand"):
        read("age,q\n60,6\n61,7\n")
    assert read("age,q (per 100000)\n60,600\n61,700\n").ultimate.tolist() == [0.006, 0.007]


def test_one_of_several_columns_is_chosen_by_name():
    text = "age,male,female\n60,0.006,0.004\n61,0.007,0.005\n"
    assert read(text, columns={"rate": "female"}).ultimate.tolist() == [0.004, 0.005]


def test_a_short_table_is_not_closed():
    assert np.isnan(read("age,rate\n60,0.006\n61,0.007\n").ultimate_rates(62))


XML = (
    "<XTbML><Table><MetaData><ScalingFactor>{}</ScalingFactor><AxisDef id='{}'/></MetaData>"
    "<Values><Axis><Y t='60'>{}</Y></Axis></Values></Table></XTbML>"
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("age,rate\n60,0.006\n62,0.007\n", "no value for age 61"),
        ("age,rate\n60,0.006\n60,0.007\n", "row 3.*duplicate"),
        ("age,rate\n60,0.006\n61,-0.1\n", "-0.1 at age 61 is outside 0 to 1"),
        ("age,rate\n60,0.006\n61,x\n62,0.1\n", "row 3.*“x”"),
        ("age,1,2,3,ult\n40,0.1,,0.1,0.1\n", "age 40 under “2”"),
        ("age,1,2\n40,0.1,0.1\n", "no ultimate"),
        ("age,2,3,ult\n40,0.1,0.1,0.1\n", "from 0 or 1"),
        ("age,1,2,ult\n", "no values"),
        ("age,rate\n60,n/a\n61,0.1\n", "row 2.*blank"),
        ("age,1,2,three,ult\n40,0.1,0.1,0.1,0.1\n", "column “D”.*“three”"),
        ("attained age,1,2,ult\n40,0.1,0.1,0.1\n", "each issue age"),
        (XML.format(3, "Age", 0.1), "scaling factor"),
        (XML.format(0, "Month", 0.1), "axes are: Month"),
        (XML.format(0, "Age", "nan"), "Expected a number"),
        (XML.format(0, "Age", 0.1)[:-3], "not valid XML"),
        ("<!DOCTYPE x [<!ENTITY a 'b'>]><XTbML/>", "document type"),
        ("<html></html>", "not an XTbML table"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_plain_improvement_by_year():
    scale = read("age,2020,2021\n60,1.5,1.2\n61,1.4,1.1\n", ImprovementFile)
    assert scale.factors([20, 90], 2022, 2020) == pytest.approx([0.988**2, 0.989**2])


@pytest.mark.parametrize("last", ["2022+", "2022 and later"])
def test_a_last_column_for_all_later_years_is_read(last):
    scale = read(f"age,2020,2021,{last}\n60,0.02,0.02,0.008\n", ImprovementFile)
    assert scale.factors(60, 2024, 2020) == pytest.approx(0.98 * 0.992**3)


def test_a_last_column_is_never_left_out_unnoticed():
    assert read("age,1,2,3+\n40,0,10,50\n", ScaleFile).values(40, 2) == 50
    with pytest.raises(InputError, match=r"column “D”.*“3 to 9”"):
        read("age,1,2,3 to 9\n40,0,10,50\n", ScaleFile)


@pytest.mark.parametrize("kind", [MortalityFile, ImprovementFile, ScaleFile])
def test_each_template_previews(kind):
    preview = kind(file="t.csv").preview(context_with({"t.csv": kind.template}))
    assert preview.table[preview.x].min() in (40, 60)


def test_a_select_table_charts_a_few_issue_ages_beside_the_ultimate(shared):
    context = Context(lambda name: (shared / "data/mortality" / name).read_bytes())
    preview = MortalityFile(file="t1454.xml").preview(context)
    assert len(preview.table) == 65 * 15 + 90
    assert set(preview.summary[preview.by]) == {"ultimate", "16", "32", "48", "64", "80"}
