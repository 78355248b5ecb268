"""Two runs are found by search, and their page leads with what really moved."""

import pytest

from calmweb.languages import get_language
from simulations.text import _, speaking, text_to_json
from simulations.units import AMOUNTS, Unit
from tests.valuation.sample_business import finished, liabilities_csv, present_value
from tests.valuation.sample_close import value
from tests.valuation.views.tabs import Tab
from valuation.models import Job, Run
from valuation.services.closes.boards import Board
from valuation.services.errors import Conflict
from valuation.services.runs import comparisons, explaining, finding
from valuation.services.runs.differences import FigureChange, differences_between


def test_a_comparison_leads_with_its_conclusion_and_folds_noise(book):
    before = book.run()
    after = book.run(liabilities=book.save("liabilities", liabilities_csv(1.02)).pk)
    asked = finished(comparisons.request_comparison(actor=book.manager, before=before, after=after))
    # As an earlier release stored them, with the solver's noise in two steps.
    stored = [
        (_("Scenarios and adoption"), before.headline + 1e-7),
        (_("Liabilities"), after.headline - 1e-7),
        (_("Engine version"), after.headline),
    ]
    asked.steps = [{"labels": text_to_json([label]), "value": value} for label, value in stored]
    asked.save()

    tab = Tab(book.manager, asked.get_absolute_url())
    old, new = present_value(0.04), present_value(0.04, 1.02)
    assert (
        f"Adopted liability is up ${new - old:,.2f} (2.0%), to ${new:,.0f}. "
        "All of it comes from one step: Liabilities."
    ) in tab.text
    assert "no effect beyond rounding: Scenarios and adoption." in tab.text
    assert "Engine version" not in tab.text
    chart = tab.response.context["chart"]
    assert list(chart.series[0].y) == [round(old), round(new) - round(old), round(new)]
    assert 0 < chart.y.span[0] < old < new < chart.y.span[1]
    # Scaling every cash flow leaves their duration as it was, to the last bit or so.
    moved, same = ([str(r.label) for r in tab.response.context[key]] for key in ("moved", "same"))
    assert "Adopted liability" in moved
    assert "Liability duration" in same


def test_runs_are_found_by_name_segment_date_and_number(book):
    december, march = book.run(), book.run(valuation_date="2025-03-31")
    book.queue()

    def found(text):
        return [offer.run for offer in finding.search(text)[0]]

    assert found("ANNUITÍES basis") == [march, december]
    for text in ("2024", "2024-12", "31 déc. 2024", "annuities Q4", f"#{december.pk}"):
        assert found(text) == [december]
    assert found(str(december.pk))[0] == december
    assert found("march 2024") == found("%") == []

    page = Tab(book.analyst, f"/runs/compare/?before=&after={march.pk}&find_before=december")
    assert page.address == f"/runs/compare/?before={december.pk}&after={march.pk}"
    page = Tab(book.analyst, f"/runs/compare/?before=987654&after={march.pk}")
    assert "No other finished run matches “987654”." in page.text


def test_a_run_is_compared_from_the_official_one_before_it_and_not_a_later_one(book):
    runs = [book.run(valuation_date=date) for date in ("2024-12-31", "2025-03-31", "2025-06-30")]
    for run in runs:
        book.sign(run)
    assert (
        Tab(book.analyst, f"/runs/compare/?after={runs[1].pk}").response.context["before"]
        == runs[0]
    )
    assert [offer.run for offer in finding.counterparts(runs[0], later=True)] == runs[1:]
    assert finding.latest_pairs() == [(runs[1], runs[2])]


def test_amounts_in_two_currencies_have_no_difference(company):
    close = company.run(company.fill(company.first()))
    before, after = (row.run for row in Board(close).rows)
    finished(comparisons.request_comparison(actor=company.manager, before=before, after=after))
    close.lines.filter(segment=after.segment).update(currency="USD")
    tab = Tab(company.manager, f"/runs/compare/?before={before.pk}&after={after.pk}")
    row = next(r for r in tab.response.context["moved"] if str(r.label) == "Adopted liability")
    assert (row.before, row.after, row.change) == (f"{value(1):,.0f}", f"{value(2):,.0f}", "")
    assert f"{value(2):,.0f} USD" in tab.text
    assert not any(words in tab.text for words in ("What moved", "Inputs swapped", "100.0%"))
    figures = differences_between(before, after).figures
    assert {one.change for one in figures if one.unit in AMOUNTS} == {None}
    with pytest.raises(Conflict, match="same currency"):
        comparisons.request_comparison(actor=company.manager, before=after, after=before)


def test_basis_points_are_compared_with_their_unit():
    margin = FigureChange("margin", "Mean margin", Unit.BASIS_POINTS, 0.00298, 0.0031)
    ((row,), _same) = explaining.figure_rows([margin])
    shown = [text.replace("\xa0", " ") for text in (row.before, row.after, row.change)]
    assert shown == ["29.8 bp", "31.0 bp", "+1.2 bp"]


def test_a_name_that_the_product_wrote_is_found_by_the_words_that_the_reader_sees(book):
    base = book.run()
    cost = Run.objects.get(pk=base.pk)
    cost.pk, cost.job = None, Job.objects.create(purpose=Job.Purpose.RUN, owner=book.analyst)
    cost.title, cost.baseline = "Cost of Basis v2", base
    cost.save()
    with speaking(get_language("fr")):
        assert [offer.run for offer in finding.search("cout de basis")[0]] == [cost]
