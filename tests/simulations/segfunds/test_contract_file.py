import pytest

from simulations.errors import InputError
from simulations.segfunds.contract_file import ContractFile, guarantee
from tests.simulations.case_runner import context_with
from tests.simulations.segfunds.small_cases import PUT, contract_file


def read(text):
    context = context_with({"c.csv": text})
    return ContractFile(file="c.csv").read(context), context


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
