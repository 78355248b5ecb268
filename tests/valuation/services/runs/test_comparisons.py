"""Attribution when the date moves, or the release, or the sampling."""

from itertools import pairwise

import pytest

from simulations.alm.liability_file import LiabilityFile
from simulations.conventions import Correction, conventions_of
from simulations.text import _
from tests.valuation.sample_business import finished, liabilities_csv, present_value
from valuation.exports import manifest
from valuation.services.runs import calculation, comparisons, costing

MARCH = {"date": "2025-03-31"}


def steps(book, before, after):
    asked = comparisons.request_comparison(actor=book.manager, before=before, after=after)
    return {str(step.label): step.change for step in comparisons.attribution(finished(asked))}


@pytest.fixture
def quarterly(book):
    book.values |= {"step": "quarterly"}
    book.version = book.approve(book.draft("Quarterly"))
    return book


def test_the_date_step_ages_the_earlier_cash_flows(quarterly):
    book = quarterly
    december = b"date,amount\n2025-01-31,500\n2025-12-31,1000\n2029-12-31,3000\n"
    before = book.run(liabilities=book.save("liabilities", december).pk)
    march = book.save("liabilities", liabilities_csv(), options=MARCH)
    after = book.run(valuation_date=MARCH["date"], liabilities=march.pk)
    start = 500 / 1.04 ** (1 / 12) + 1000 / 1.04 + 3000 / 1.04**5
    aged = 1000 / 1.04**0.75 + 3000 / 1.04**4.75
    expected = {"Date and market data": aged - start, "Liabilities": present_value(0.04) - aged}
    assert steps(book, before, after) == pytest.approx(expected, abs=0.01)
    # December's cash flows cannot be had from March's, so the two groups move together.
    assert list(steps(book, after, before)) == ["Date and market data, Liabilities"]


def test_the_date_step_ages_holdings_though_some_have_matured(quarterly):
    book = quarterly

    def strips(*rows, **given):
        lines = [f"{day},{par},0,0,{day},{par / 1.04**years}\n" for day, par, years in rows]
        content = "id,par,coupon,frequency,maturity,book_value\n" + "".join(lines)
        return book.save("assets", content.encode(), **given).pk

    before = book.run(assets=strips(("2025-02-28", 900, 2 / 12), ("2025-12-31", 5000, 1)))
    after = book.run(
        valuation_date=MARCH["date"],
        liabilities=book.save("liabilities", liabilities_csv(1.1), options=MARCH).pk,
        assets=strips(("2025-12-31", 6000, 0.75), options=MARCH),
    )
    # Every asset yields 4%, so the liability is a present value whatever is held.
    found = steps(book, before, after)
    unwinding = present_value(0.04) * (1.04**0.25 - 1)
    assert found["Date and market data"] == pytest.approx(unwinding, abs=0.01)
    assert found["Assets and strategy"] == pytest.approx(0, abs=0.01)


@pytest.fixture
def old_run(book, monkeypatch):
    """A run of 1.0.0, which left out the tenth of every cash flow that is now read."""

    correction, read = Correction(title=_("Total"), release="2.0.0"), LiabilityFile.read

    def corrected(self, context, date):
        flows = read(self, context, date)
        flows.amounts[:] *= 1.0 if correction.applies() else 0.9
        return flows

    def in_the_old_release(case, context, run_case=calculation.run_case):
        with conventions_of("1.0.0"):
            return run_case(case, context)

    monkeypatch.setattr(LiabilityFile, "read", corrected)
    with monkeypatch.context() as then:
        then.setattr(calculation, "run_case", in_the_old_release)
        then.setattr(manifest.simulations, "__version__", "1.0.0")
        return book.run()


def test_corrections_since_an_earlier_release_are_a_step_of_their_own(book, old_run):
    after = book.run(liabilities=book.save("liabilities", liabilities_csv(1.5)).pk)
    (first, corrections), (_second, data) = steps(book, old_run, after).items()
    assert first.startswith("Corrections between releases 1.0.0 and")
    assert (corrections, data) == pytest.approx(
        [present_value(0.04, share) for share in (0.1, 0.5)]
    )


def test_corrections_are_no_part_of_a_drafts_cost(book, old_run):
    book.sign(old_run)
    draft = book.revise(0.03)
    finished(costing.run_for_cost(actor=book.analyst, version=draft, baseline=old_run))
    finished(costing.cost_of(draft, old_run).start)
    cost = costing.cost_of(draft, old_run)
    assert cost.earlier_change == pytest.approx(present_value(0.04, 0.1))
    assert cost.change == pytest.approx(present_value(0.03) * 1.03 / 1.04 - present_value(0.04))


def test_a_cte_level_a_seed_and_a_count_are_steps_that_separate_runs_confirm(book):
    def version(level):
        book.values |= {"model": {"preset": "cir-2021"}, "stochastic": {"cte": level}}
        return book.approve(book.draft(f"CTE {level}"))

    low, high = version(60), version(80)
    runs = [
        book.run(basis, stochastic={"count": count, "seed": seed})
        for basis, count, seed in ((low, 20, 1), (high, 20, 1), (high, 30, 1), (high, 30, 2))
    ]
    found = steps(book, runs[0], runs[-1])
    assert list(found) == ["Adopted CTE level", "Number of scenarios", "Seed"]
    assert list(found.values()) == [b.headline - a.headline for a, b in pairwise(runs)]
    assert all(found.values())
