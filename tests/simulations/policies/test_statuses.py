"""The dead are not valued, and a status that is not understood is asked about."""

import pytest

from simulations.conventions import conventions_of
from simulations.errors import InputError
from simulations.policies.status_words import meaning_of
from tests.simulations.policies.small_cases import Q, V, annuity_due, project, term_insurance
from tests.simulations.policies.small_files import doubts, previewed

TERM, ANNUITY = {"term": 10}, {"benefit": "annuity"}
ONE = 1000 * term_insurance(Q, 10)


def with_column(header, cells, product=TERM, row=None, **options):
    rows = ({header: cell, **(row or {})} for cell in cells)
    return project(product, *rows, policies={"file": "policies.csv", **options})


@pytest.mark.parametrize(
    ("meaning", "statuses"),
    [
        ("in_force", "Active|IN-FORCE|Premium Paying|Paid-up|En vigueur|1 - Actif|Libérée"),
        ("ended", "Lapsed|Surrender|Not in force|Inactive|Rachat|Déchue|L - Lapse|Police échue"),
        ("death", "Deceased|DEATH|Death claim|Décès|Décédé(e)|Terminated - Death|Dead / Décédé"),
        (None, "LAP|3|PU|A|Lapse pending|Non-lapsed|Partial surrender|Active - Lapsed|Not active"),
    ],
)
def test_only_plain_words_have_a_meaning(meaning, statuses):
    assert {status: meaning_of(status) for status in statuses.split("|")} == dict.fromkeys(
        statuses.split("|"), meaning
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("STATUS", ("Active", "Deceased")),
        ("POL_STAT", ("Inforce", "Death")),
        ("PolicyStatusDesc", ("In force", "Surrender")),
        ("État", ("En vigueur", "Décès")),
        ("Situation", ("En cours", "Rachat")),
        ("Status", ("", "Lapsed")),
        ("INFORCE_IND", ("Y", "N")),
        ("DTH_IND", ("0", "1")),
        ("Deceased?", ("", "Yes")),
        ("Date of death", ("2025-01-15", "2024-12-31")),
        ("DOD", ("", "03/04/2023")),
        ("Termination date", ("9999-12-31", "20240630")),
        ("Date de résiliation", ("0000-00-00", "15-juin-24")),
    ],
)
def test_a_policy_that_has_plainly_ended_is_left_out(header, cells):
    result = with_column(header, cells)
    assert result["liability"] == pytest.approx(ONE)
    assert result.tables["exclusions"]["row"].tolist() == [3]
    assert not doubts(result)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Marital status", ("M", "S")),
        ("État civil", ("Marié", "Veuf")),
        ("Agent status", ("Active", "Terminated")),
        ("State", ("NY", "VT")),
        ("Status date", ("2020-01-01", "2021-01-01")),
        ("Benefit type", ("Death", "Maturity")),
        ("Country", ("CAN", "USA")),
    ],
)
def test_other_columns_are_not_statuses(header, cells):
    result = with_column(header, cells)
    assert result["liability"] == pytest.approx(2 * ONE)
    assert not doubts(result)


def test_an_unknown_code_is_a_doubt_until_it_is_mapped():
    cells, row = ("Active", "LAP", "LAP", "03"), {"count": 2}
    result = with_column("Status", cells, row=row)
    assert result["liability"] == pytest.approx(8 * ONE)
    lapsed, three = doubts(result)
    assert all(part in lapsed for part in ("“LAP”", "Rows: 2", "4,000", "status_codes.LAP"))
    assert "“03”" in three
    mapped = with_column("Status", cells, row=row, status_codes={"lap": "ended", "3": "in_force"})
    assert mapped["liability"] == pytest.approx(4 * ONE)
    assert not doubts(mapped)


def test_the_preview_asks_about_each_code_and_still_offers_those_mapped():
    rows = [{"Status": code} for code in ("Active", "LAP", "PU", "")]
    context = previewed(rows, status_codes={"PU": "in_force"})[1]
    assert [(doubt.key, doubt.choices) for doubt in context.doubts] == [
        (f"status_codes.{code}", ("in_force", "ended", "death")) for code in ("LAP", "(blank)")
    ]
    offered = {key for key in context.offers if key.startswith("status_codes")}
    assert offered == {f"status_codes.{code}" for code in ("LAP", "PU", "(blank)")}


def test_a_code_has_one_of_three_meanings():
    with pytest.raises(InputError, match=r"status_codes.LAP.*in_force, ended, death"):
        with_column("Status", ["LAP"], status_codes={"LAP": "lapsed"})


@pytest.mark.parametrize(
    ("header", "cells"),
    [("CSTATCD2", ("IF", "LAP")), ("Billing status", ("1", "7")), ("Reason", ("", "Death"))],
)
def test_a_column_that_looks_like_a_status_is_a_doubt_until_it_is_named(header, cells):
    (doubt,) = doubts(with_column(header, cells))
    assert f"“{header}” looks like a status" in doubt
    codes = {"LAP": "ended", "1": "in_force", "7": "death"}
    named = with_column(header, cells, columns={"status": header}, status_codes=codes)
    assert named["liability"] == pytest.approx(ONE)
    assert not doubts(named)


@pytest.mark.parametrize(
    ("header", "cell", "row"),
    [
        ("Lapse date", "2020-05-01", {"Status": "Active"}),
        ("TERM_DT", "2020-05-01", {}),
        ("Spouse date of death", "2020-05-01", {}),
        ("Date of death", "last spring", {}),
    ],
)
def test_a_date_that_may_not_end_the_policy_is_a_doubt(header, cell, row):
    result = with_column(header, ("", cell), row=row)
    assert result["liability"] == pytest.approx(2 * ONE)
    (doubt,) = doubts(result)
    assert f"“{header}” has entries such as “{cell}”" in doubt


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ({"joint_sex": "F", "joint_age": 38, "survivor_share": "60%"}, "on the survivor alone"),
        ({"guarantee": 10, "duration_months": 119}, "still guaranteed"),
    ],
)
def test_a_death_does_not_simply_end_an_annuity_that_is_still_payable(row, cause):
    result = with_column("Status", ("Active", "Deceased"), ANNUITY, row)
    assert result["policies_valued"] == 2
    (doubt,) = doubts(result)
    assert cause in doubt


def test_a_death_after_the_guarantee_ends_an_annuity():
    row = {"guarantee": 10, "duration_months": 120}
    result = with_column("Status", ("Active", "Deceased"), ANNUITY, row)
    assert result["policies_valued"] == 1
    assert not doubts(result)


def test_the_rest_of_a_guarantee_can_be_stated_as_the_doubt_says():
    result = project(ANNUITY, {"guarantee": 10, "term": 10, "duration_months": 48})
    assert result["liability"] == pytest.approx(1000 * annuity_due(V, 6))


def test_a_run_of_release_1_still_values_the_dead():
    with conventions_of("1.0.0"):
        assert with_column("Status", ("Active", "Lapsed"))["policies_valued"] == 1
        assert with_column("Status", ("Active", "Deceased"))["policies_valued"] == 2


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Termination code", "3"), ("Décès", "2023-01-05"), ("Comments", "Insured died in May")],
)
def test_other_signs_of_an_end_are_doubts(header, cell):
    (doubt,) = doubts(with_column(header, ("", cell)))
    assert f"Rows that say {cell} were taken to be in force" in doubt
