import math

import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.mortality.table_file import ImprovementFile, MortalityFile, ScaleFile
from tests.simulations.case_runner import context_with


def read(text, kind=MortalityFile, *use, **options):
    """The table, and the codes of its doubts."""
    context = context_with({"t.txt": text})
    table = kind(file="t.txt", **options).read(context, *use)
    return table, [doubt.code for doubt in context.doubts]


def xml(*tables, content="Insured Lives Mortality"):
    return f"<XTbML><ContentType>{content}</ContentType>{''.join(tables)}</XTbML>"


def by_age(rates, label="", duration=None):
    axes = "<AxisDef id='Age'/>"
    if duration:
        ends = "".join(f"<{e}ScaleValue>{duration}</{e}ScaleValue>" for e in ("Min", "Max"))
        axes += f"<AxisDef id='Duration'>{ends}</AxisDef>"
    values = "".join(f"<Y t='{age}'>{rate}</Y>" for age, rate in rates.items())
    label = f"<TableDescription>{label}</TableDescription>"
    return f"<Table>{label}{axes}<Values><Axis>{values}</Axis></Values></Table>"


def select(rows, label=""):
    values = "".join(
        f"<Axis t='{age}'><Axis><Y t='1'>{first}</Y><Y t='2'>{second}</Y></Axis></Axis>"
        for age, (first, second) in rows.items()
    )
    axes = (
        f"<TableDescription>{label}</TableDescription><AxisDef id='Age'/><AxisDef id='Duration'/>"
    )
    return f"<Table>{axes}<Values>{values}</Values></Table>"


LIFE_TABLES = """Utopia, Life tables (period 1x1), Females\tLast modified: 03 May 2024;  v6 (2017)

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2020         109     0.70000  0.51000  0.50    2040    1040    1520     2770   1.36
  2020         110+    0.80000  1.00000  1.25    1000    1000    1250     1250   1.25
  2021         109     0.60000  0.46000  0.50    2000     920    1540     3083   1.54
  2021         110+    0.70000  1.00000  1.43    1080    1080    1543     1543   1.43
"""
DEATH_RATES = """Utopia, Death rates (period 1x1), \tLast modified: 03 May 2024

  Year          Age             Female            Male           Total
  2021         108            0.500000        0.600000        0.550000
  2021         109            0.600000        0.700000        0.650000
  2021         110+           0.700000               .        0.700000
"""
ISSUE_AGES = "40,0.001,0.002,0.003\n41,0.0015,0.0025,0.004\n"
ATTAINED_AGES = "40,0.001,,0.009\n41,0.0015,0.002,0.008\n42,,0.0025,0.003\n43,,,0.004\n"


@pytest.mark.parametrize(
    "text",
    [
        "x,q[x],q[x]+1,qx+2\n" + ISSUE_AGES,
        "[x],q_[x],q_{[x]+1},q_{x+2},x+2\n40,0.001,0.002,0.003,42\n41,0.0015,0.0025,0.004,43\n",
        "x,1000q[x],1000q[x]+1,1000q(x+2)\n40,1,2,3\n41,1.5,2.5,4\n",
        "x,q[x],q[x−1]+1,qx\n" + ATTAINED_AGES,
        "Age x,Duration 0 q[x],Duration 1 q[x-1]+1,Durations 2+ qx\n" + ATTAINED_AGES,
        "Age x,Duration 0,Duration 1,Durations 2+\n" + ATTAINED_AGES,
        "Issue age \\ Policy year,1,2,Ult.\n" + ISSUE_AGES,
        "Taux pour 1 000\nÂge;1;2;Ultime\n40;1;2;3\n41;1,5;2,5;4\n",
        "Age,40,41\nYear 1,0.001,0.0015\nYear 2,0.002,0.0025\nUltimate,0.003,0.004\n",
        xml(select({40: (0.001, 0.002)}), by_age({42: 0.003, 43: 0.004}, duration=3)),
        xml(
            select({40: (0.001, 0.007), 41: (0.0015, 0.002)}, "values of q[x-t]+t"),
            by_age({42: 0.003, 43: 0.004}, duration=3),
        ),
    ],
)
def test_each_column_of_a_select_table_is_read_at_its_own_age(text):
    table, doubts = read(text)
    assert table.rates(40, range(4)).tolist() == [0.001, 0.002, 0.003, 0.004]
    assert not doubts


def test_one_select_year_under_axes_of_one_value():
    table = read(xml(by_age({40: 0.001}, duration=1), by_age({41: 0.002}, duration=2)))[0]
    assert table.rates(40, range(2)).tolist() == [0.001, 0.002]


def test_rows_that_may_be_attained_ages_are_asked_about():
    text = "Age,Duration 0,Duration 1,Durations 2+\n" + ISSUE_AGES + "42,0.1,0.2,0.3\n"
    assert read(text)[1] == ["ages"]
    table, doubts = read(text, ages="attained")
    assert (table.rates(40, range(3)).tolist(), doubts) == ([0.001, 0.0025, 0.3], [])


def test_a_life_table_of_several_years_is_read_for_the_one_chosen():
    with pytest.raises(InputError, match=r"several tables.*“part”.*2020, 2021"):
        read(LIFE_TABLES)
    table, doubts = read(LIFE_TABLES, part="2021")
    assert (table.ultimate.tolist(), table.lives.sex, doubts) == ([0.46, 1], "female", [])


@pytest.mark.parametrize(
    ("text", "part", "sex"),
    [
        ("sex,age,qx\nM,60,0.9\nM,61,0.9\nF,60,0.006\nF,61,0.007\n", "F", "female"),
        ("age,2020,2021\n60,0.9,0.006\n61,0.9,0.007\n", "2021", None),
        ("Sexe;Âge;Taux\nHommes;60 ans;0,006\nHommes;61 ans;0,007\nFemmes;60 ans;0,9\n"
         "Femmes;61 ans;0,9\n", "hommes", "male"),
        (xml(by_age({60: 0.9}, "Employees"), by_age({60: 0.006, 61: 0.007}, "Male retirees")),
         "Male retirees", "male"),
    ],
)  # fmt: skip
def test_one_of_several_tables_is_never_assumed(text, part, sex):
    with pytest.raises(InputError, match="several tables"):
        read(text)
    table = read(text, part=part)[0]
    assert (table.ultimate.tolist(), table.lives.sex) == ([0.006, 0.007], sex)


def test_central_rates_are_converted_and_asked_about():
    expected = pytest.approx([1 - math.exp(-0.6), 1 - math.exp(-0.7)])
    table, doubts = read(DEATH_RATES, columns={"rate": "Male"})
    assert (table.ultimate.tolist(), table.lives.sex) == (expected, "male")
    assert "measure" in doubts
    table, doubts = read("age,mx\n60,0.6\n61,0.7\n", measure="central")
    assert (table.ultimate.tolist(), doubts) == (expected, [])


@pytest.mark.parametrize(
    "text",
    [
        "Rates per 1,000\nage,rate\n60,6\n61,7\n",
        "age,rate\n60,6\n61,7\n\nNote: deaths per thousand lives\n",
        "Quotients pour 100 000\nâge;taux\n60;600\n61;700\n",
        "age,rate,unit\n60,6,‰\n61,7,‰\n",
        "Age,Deaths,Rate per 1000\n60,,6\n61,,7\n",
        "Age,qx\n,per 1000\n60,6\n61,7\n",
        "Age,qx x 1000\n60,6\n61,7\n",
        "1000 qx\nAge,60,61\nqx,6,7\n",
        "Survivors per 100,000 births\nage,lx,qx\n60,91000,0.006\n61,90454,0.007\n",
    ],
)
def test_the_unit_may_be_stated_anywhere(text):
    table, doubts = read(text)
    assert (table.ultimate.tolist(), doubts) == ([0.006, 0.007], [])


@pytest.mark.parametrize(
    ("text", "kind", "code"),
    [
        ("Rates per 1,000\nage,rate\n30,0.6\n31,0.7\n", MortalityFile, "unit"),
        ("Monthly rates of mortality\nage,rate\n60,0.001\n61,0.002\n", MortalityFile, "period"),
        ("age,qx\n84,0.1\n85+,1\n", MortalityFile, "open_age"),
        ("Lapse rates\nage,rate\n60,0.1\n61,0.1\n", MortalityFile, "content:death"),
        ("age,improvement\n60,0.01\n61,0.01\n", MortalityFile, "content:death"),
        ("age,qx,Select factor\n60,0.1,0.6\n61,0.1,0.6\n", MortalityFile, "unused:Select factor"),
        ("Cash values per $100\nage,rate\n60,12\n61,13\n", ScaleFile, "unit"),
        ("age,rate\n60,12%\n61,13%\n", ScaleFile, "unit"),
        ("Primes mensuelles\nage,rate\n60,12\n61,13\n", ScaleFile, "period"),
        (xml(by_age({60: 0.1})), ScaleFile, "content"),
    ],
)
def test_words_that_were_not_followed_are_a_doubt(text, kind, code):
    assert read(text, kind)[1] == [code]


@pytest.mark.parametrize("title", ["Cash values per $1,000", "Valeurs de rachat par 1 000 $"])
def test_a_title_that_agrees_is_no_doubt(title):
    table, doubts = read(f'"{title}"\nage,rate\n60,12\n61,13\n', ScaleFile)
    assert (table.ultimate.tolist(), doubts) == ([12, 13], [])


def test_a_scale_may_have_open_ends_and_its_unit_in_a_title():
    text = "Improvement (%)\nAge,2020,2021+\n≤ 20,0.5,0.4\n21+,0.6,0.3\n"
    scale, doubts = read(text, ImprovementFile)
    assert (scale.rates.tolist(), doubts) == ([[0.005, 0.004], [0.006, 0.003]], [])


def test_a_table_of_another_decrement_serves_only_for_it():
    text = xml(by_age({60: 0.01}), content="Claim Incidence")
    assert read(text)[1] == ["content:death"]
    assert read(text, MortalityFile, "termination")[1] == ["content:termination"]
    assert read(text, MortalityFile, "incidence")[1] == read(text, MortalityFile, None)[1] == []


def test_factors_are_refused_except_in_an_old_run():
    text = xml(by_age({60: 0.6}), content="Selection Factors")
    with pytest.raises(InputError, match="Selection Factors"):
        read(text)
    with conventions_of("1.0.0"):
        assert read(text)[0].ultimate.tolist() == [0.6]


@pytest.mark.parametrize(
    ("text", "options", "old"),
    [
        ("x,q[x],q[x]+1,qx+2\n" + ISSUE_AGES, {}, [0.001, 0.0015]),
        ("age,0,1,2+\n" + ATTAINED_AGES, {}, [0.009, 0.008, 0.003, 0.004]),
        ("age,qx\n108,0.5\n109,0.6\n110+,0.7\n", {}, [0.5, 0.6]),
        ("age,mx\n60,0.6\n61,0.7\n", {"columns": {"rate": "mx"}}, [0.6, 0.7]),
    ],
)
def test_an_old_run_reads_as_it_did(text, options, old):
    with conventions_of("1.0.0") as conventions:
        before = read(text, **options)[0]
    assert (before.ultimate.tolist(), len(conventions.met)) == (old, 1)
    now = read(text, **options)[0]
    assert (now.first_age, now.ultimate.tolist()) != (before.first_age, old)


def test_a_blank_among_aligned_columns_is_never_guessed():
    with pytest.raises(InputError):
        read("A table\tof 2024\nAge   qx    ax\n60   0.1   0.5\n61         0.5\n62   0.1   0.5\n")
