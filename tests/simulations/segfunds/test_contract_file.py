import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.segfunds.contract_file import ContractFile, guarantee
from tests.simulations.case_runner import context_with
from tests.simulations.segfunds.small_cases import PUT, contract_file


def read(text, **options):
    context = context_with({"c.csv": text})
    return ContractFile(file="c.csv", **options).read(context), context


def test_the_template_previews_its_totals_by_fund():
    preview = ContractFile(file="c.csv").preview(context_with({"c.csv": ContractFile.template}))
    assert preview.summary["fund"].tolist() == ["Balanced", "Equity"]
    assert preview.summary["death_guarantee"].tolist() == [187_500, 100_000]


def test_a_french_file_reads_the_same():
    records, _context = read(
        "Contrat;Fonds;Valeur du fonds;Âge;Sexe;Échéance;Dépôts;Niveau à l'échéance;"
        "Majoration au décès;Garantie au décès\n"
        "A;Équilibré;1 234,50 $;61;H;31/12/2030;2 000,00;75 %;2,5 %;900\n".encode("cp1252")
    )
    assert (records["fund"][0], records["fund_value"][0], records["sex"][0]) == (
        "Équilibré",
        1234.5,
        "male",
    )
    assert (guarantee(records, "maturity")[0], records["death_rollup"][0]) == (1500, 0.025)


def test_a_misspelt_column_is_named():
    _records, context = read(contract_file([PUT | {"death_garantee": 100}]))
    assert any("death_garantee" in str(note) for note in context.notes)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"maturity": ""}, "maturity"),
        ({"fund_value": -1}, "fund_value"),
        ({"id": "C1"}, "id"),
        ({"death_level": 1}, "death_guarantee"),
        ({"withdrawal_base": 100, "withdrawal_balance": 100}, "withdrawal_rate"),
        ({"withdrawal_rate": 0.05}, "withdrawal_base"),
        ({"withdrawal_base": 100, "withdrawal_rate": 0.05}, "maturity"),
        ({"reset": "automatic"}, "reset_years"),
        ({"reset": "elective", "reset_years": 1}, "term"),
        ({"reset": "elective", "reset_years": 1, "term": 5, "maturity_guarantee": 0}, "reset"),
    ],
)
def test_incomplete_terms_are_refused_by_row_and_column(row, column):
    with pytest.raises(InputError) as caught:
        read(contract_file([PUT, PUT | row]))
    assert [(problem.row, problem.column) for problem in caught.value.problems] == [(3, column)]


def test_a_row_with_no_guarantee_is_pointed_out():
    _records, context = read(contract_file([PUT, {"fund_value": 5, "deposits": 5}]))
    assert any("no guarantee: 1, the first being row 3" in str(note) for note in context.notes)


def test_a_file_with_no_guarantee_is_refused():
    with pytest.raises(InputError, match="No contract has a guarantee"):
        read(contract_file([{"fund_value": 100, "guaranty": 100}]))


def extract(header, *cells, age="age"):
    rows = [f"C{n},Equity,{n + 1}000,{n + 1}500,{cell}" for n, cell in enumerate(cells)]
    return "\n".join([f"id,fund,fund_value,death_guarantee,{age}{header}", *rows])


def codes(context):
    return [doubt.code for doubt in context.doubts]


def test_contracts_that_have_ended_are_not_valued():
    content = extract(",STATUS", "60,Active", "61,Deceased", "62,Surrendered", "63,X9")
    records, context = read(content)
    assert (records["id"].tolist(), codes(context)) == (["C0", "C3"], ["status:X9"])
    records, context = read(content, status_codes={"X9": "ended"})
    assert (records["id"].tolist(), codes(context)) == (["C0"], [])
    with conventions_of("1.0.0"):
        assert len(read(content)[0]) == 4
    with pytest.raises(InputError, match="Every contract has ended"):
        read(extract(",status", "60,Lapsed"))


def test_a_death_with_withdrawals_left_is_a_doubt():
    header = ",status,withdrawal_base,withdrawal_rate"
    _records, context = read(extract(header, "60,Active,,", "61,Deceased,2000,5%"))
    assert codes(context) == ["death:withdrawals"]


def test_an_age_is_at_the_birthday_nearest_the_date():
    content = extract("", "25-Mar-46", "25-Sep-46", "01-Jan-02", age="Date of birth")
    assert read(content, date="2024-12-31")[0]["age"].tolist() == [79, 78, 23]
    assert len(ContractFile(file="c.csv").preview(context_with({"c.csv": content})).table) == 3


def test_a_guarantee_under_another_name_is_a_doubt():
    _records, context = read(extract(",GMIB base,Units", "60,1700,88.5", "61,2900,170.2"))
    assert codes(context) == ["unused:GMIB base"]


def test_control_totals_count_every_contract_of_a_group():
    context = context_with({"c.csv": extract(",count", "60,10", "61,1")})
    assert ContractFile(file="c.csv").preview(context).totals["fund_value"].value == 12_000
