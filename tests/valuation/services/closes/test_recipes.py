"""What a close values, what the next one copies, and that nothing counts twice."""

import datetime as dt

import pytest

from simulations.cases.kind import get_kind
from simulations.errors import InputError
from tests.valuation.sample_business import liabilities_csv
from tests.valuation.sample_close import FIRST, SECOND, value
from valuation.models import Close, Input
from valuation.services import work
from valuation.services.closes import bridges, editing, recipes, running, slots, starting, undated
from valuation.services.closes.boards import Board
from valuation.services.data import segments
from valuation.services.errors import Conflict, Stale
from valuation.services.runs import outputs, results


def figures(close):
    return {str(row.line): row.figure for row in Board(close).rows}


def test_the_next_close_has_the_recipes_and_none_of_the_files(company):
    first = company.locked()
    second = company.start(SECOND)
    assert [(str(step), step.run) for step in second.steps.all()] == [
        ("Annuities · Basis", None),
        ("Life · Basis", None),
    ]
    assert [(slot.input, slot.earlier) for slot in second.slots.all()] == [
        (None, slot.input) for slot in first.slots.all()
    ]
    assert len(Board(second).missing_files) == 3
    with pytest.raises(Conflict, match="exists already"):
        company.start(SECOND)


def test_what_was_typed_for_a_date_is_not_copied():
    market = {"currency": "USD", "exchange_rate": 1.4, "curve": 7, "forwards": []}
    choices = {"foreign": [market], "stochastic": {"seed": 3}, "adoption": {"scenario": "1"}}
    assert undated.undated_choices(get_kind("calm"), choices) == (
        {"foreign": [{"currency": "USD", "curve": 7, "forwards": []}], "stochastic": {"seed": 3}},
        ["foreign.1.exchange_rate", "adoption"],
    )
    hedged = {
        "hedges": [{"index": "A", "notional": 5.0}],
        "allowance": {"balance": 1.0, "years": 2},
    }
    assert undated.undated_choices(get_kind("segfund"), hedged) == ({}, ["hedges", "allowance"])
    rolled = {"test": {"date": "2024-09-30", "curve": 1}, "asset_value": 9.0}
    assert undated.undated_choices(get_kind("approximation"), rolled) == (
        {"test": rolled["test"]},
        ["asset_value"],
    )
    options = {
        "date": "2024-12-31",
        "deferred_gains": 5.0,
        "scale": "thousands",
        "confirmed": ["a"],
    }
    assert undated.next_options(Input(kind="assets", options=options)) == {"scale": "thousands"}


def test_a_step_waits_until_someone_has_looked_at_what_was_not_copied(company):
    first = company.start()
    company.step(first, "Life", adoption={"scenario": "flat", "reason": "The only one."})
    second = company.fill(company.start(SECOND))
    assert "Adopt another scenario" in str(Board(second).rows[0].lacks[0])
    assert running.run_all(actor=company.analyst, close=second) == 0
    step = second.steps.get()
    given = {"step": step, "assumption_set": step.assumption_set, "choices": step.choices}
    recipes.save_step(actor=company.analyst, close=second, **given)
    assert Board(company.run(second)).total == pytest.approx(value(2, 1))


def test_segments_valued_together_each_keep_their_share(company):
    close = company.start()
    company.step(close, "Annuities", segments=[{"name": "life", "liabilities": recipes.NEW_SLOT}])
    company.run(company.fill(close))
    assert figures(close) == pytest.approx({"Annuities": value(1), "Life": value(2)})
    assert Board(company.sign(close, lock=True)).total == pytest.approx(value(3))

    second = company.run(company.fill(company.start(SECOND)))
    assert figures(second) == pytest.approx({"Annuities": value(1, 1), "Life": value(2, 1)})
    with pytest.raises(Conflict, match="still uses it"):
        recipes.remove_segment(actor=company.analyst, line=second.lines.last(), reason="Sold.")
    company.step(second, "Life")
    company.run(company.fill(second, Life=7))
    assert Board(second).total == pytest.approx(value(1 + 7, 1))


def test_a_segment_has_one_valuation_and_its_own_files(company):
    close = company.first()
    with pytest.raises(InputError, match="counted once"):
        company.step(close, "Life")
    life = close.slots.get(segment=company.segments["Life"])
    company.segments["Term"] = segments.save_segment(actor=company.analyst, name="Term")
    with pytest.raises(InputError, match="belongs to the segment Life"):
        company.step(close, "Term", liabilities=life.pk)
    with pytest.raises(InputError, match="Expected a saved file"):
        slots.choose_input(actor=company.analyst, slot=life, saved=company.book.liabilities)
    with pytest.raises(InputError, match="liabilities: This is required"):
        company.step(close, "Term", liabilities=None)
    assert (close.steps.count(), close.lines.count(), close.slots.count()) == (2, 2, 3)


def test_another_basis_is_never_added(company, demo):
    case = demo.example("ifrs17-first-close.toml", company.segments["Life"])
    version, close = demo.approved("Claims", case), company.start()
    with pytest.raises(InputError, match="basis IFRS 17 cannot be added"):
        company.step(close, "Life", version)
    run = demo.run("Claims", version, case, company.segments["Life"])
    with pytest.raises(InputError, match="basis IFRS 17 cannot be added"):
        recipes.use_runs(actor=company.analyst, close=close, runs=[run])


def test_an_edit_that_someone_else_overtook_is_refused(company):
    close = company.first()
    step, slot = close.steps.first(), close.slots.first()
    given = {"actor": company.analyst, "close": close, "assumption_set": step.assumption_set}
    given |= {"step": step, "seen": recipes.version_of(step)}
    recipes.save_step(**given, choices=step.choices | {"assets": recipes.NEW_SLOT})
    with pytest.raises(Stale):
        recipes.save_step(**given, choices=step.choices)
    slots.choose_input(actor=company.analyst, slot=slot, saved=company.book.curve, seen=0)
    with pytest.raises(Stale):
        slots.choose_input(actor=company.analyst, slot=slot, saved=None, seen=0)


def test_other_currencies_are_converted_at_each_closes_own_rates(company):
    def settings(close, **changes):
        editing.change_settings(actor=company.analyst, close=close, changes=changes)
        return Board(close)

    first = company.run(company.fill(company.first()))
    board = settings(first, currencies={company.segments["Life"].pk: "usd"})
    assert (board.total, board.missing_rates) == (None, ["USD"])
    assert settings(first, rates={"USD": 1.25}).total == pytest.approx(value(1 + 2 * 1.25))
    second = company.run(company.fill(company.start(SECOND)))
    assert Board(second).total is None
    bridge = bridges.of_close(settings(second, rates={"USD": 1.5}))
    assert {item.code: item.amount for item in bridge.items} == pytest.approx(
        {
            "interest": 0.04 * value(1 + 2 * 1.5),
            "cash_flows": -1000 * (1 + 2 * 1.5),
            "exchange": 0.25 * value(2),
        }
    )
    assert (bridge.opening, bridge.closing) == pytest.approx((value(3.5), value(4, 1)))


def test_a_change_of_currency_is_no_exchange_gain(company):
    close = company.second()
    changes = {"currencies": {company.segments["Life"].pk: "USD"}, "rates": {"USD": 1.5}}
    editing.change_settings(actor=company.analyst, close=close, changes=changes)
    (item,) = bridges.of_row(Board(close).rows[1]).items
    assert (item.code, item.amount) == ("unexplained", pytest.approx(value(3, 1) - value(2)))


def test_a_joint_runs_tax_adjustment_is_not_added_to_that_of_one_of_its_segments(company):
    book, close = company.book, company.start()
    book.values |= {"tax": {"rate": 0.25, "share": 1.1}}
    taxed = book.approve(book.draft("Taxed"))
    company.step(close, "Annuities", taxed, segments=[{"name": "Life", "liabilities": 0}])
    board = Board(company.run(company.fill(close)))
    whole = results.result_of(board.rows[0].run)["reported_liability"]
    assert board.total != board.total_with_beside == pytest.approx(whole)
    company.step(close, "Life", taxed)
    assert Board(company.run(company.fill(close))).total_with_beside is None


def test_segments_that_come_and_go_are_steps_of_their_own(company):
    close = company.second()
    recipes.remove_segment(actor=company.analyst, line=close.lines.last(), reason="Sold.")
    company.segments["Term"] = segments.save_segment(actor=company.analyst, name="Term")
    company.step(close, "Term")
    bridge = bridges.of_close(Board(company.run(company.fill(close, Term=4))))
    steps = {item.code: item.amount for item in bridge.items}
    assert (steps["added"], steps["removed"]) == pytest.approx((value(4, 1), -value(2)))
    assert bridge.opening + sum(steps.values()) == pytest.approx(value(5, 1), abs=1e-9)


def test_runs_that_were_signed_one_by_one_become_past_closes(company):
    book = company.book
    life = book.save("liabilities", liabilities_csv(2), segment=company.segments["Life"])
    book.sign(book.run())
    book.sign(book.run(segments=[{"name": "Life", "liabilities": life.pk}]), note="With Life.")
    book.run(valuation_date="2025-03-31")
    book.approve(book.revise(0.03))
    for _again in range(2):
        starting.gather_official_runs()
    board = Board(Close.objects.get())
    assert (board.close.date, board.lock, board.stale) == (FIRST, None, [])
    assert (board.total, len(board.signed)) == (pytest.approx(value(3)), 2)
    assert len(Board(company.start(SECOND)).missing_files) == 3


def test_an_ifrs_17_close_builds_its_curve_and_opens_on_the_last_one(company, demo):
    segment, actor = company.segments["Life"], company.analyst
    building = demo.approved("Curves", {"kind": "ifrs17_curve"})
    case = demo.example("ifrs17-first-close.toml", segment, without=["curve"])
    case["premium"] = {"incurred": 0.0, "coverage": 0.0}
    del case["market"]
    version = demo.approved("Claims", case)
    markets = {
        year: demo.example(name, segment)["market"]
        for year, name in ((2023, "ifrs17-first-close.toml"), (2024, "ifrs17_curve.toml"))
    }
    built = demo.run("Curves", building, {"valuation_date": "2023-12-31", "market": markets[2023]})
    case["curve"] = outputs.save_output(actor=actor, run=built, key="incurred").pk
    case["past_curves"] = demo.example("ifrs17-first-close.toml", segment)["curve"]
    first = demo.run("First", version, case, segment, official=True)

    close = starting.start_close(actor=actor, date=dt.date(2024, 12, 31), basis="ifrs17")
    files = {"market_yields": markets[2024], "triangle": case["triangle"]}
    assert {slot.kind for slot in Board(close).missing_files} == set(files)
    for slot in Board(close).missing_files:
        slots.choose_input(actor=actor, slot=slot, saved=Input.objects.get(pk=files[slot.kind]))
    running.run_all(actor=actor, close=close)
    work.work_until_idle()
    (row,) = Board(close).rows
    curves, claims = (status.run for status in row.steps)
    sources = dict(claims.inputs.values_list("key", "input__source_run"))
    assert (sources["curve"], sources["opening"]) == (curves.pk, first.pk)
    assert (row.state, row.opening) == ("done", first.headline)
    assert sum(item.amount for item in bridges.of_row(row).items) == pytest.approx(row.change)

    other = demo.run("Restated", version, case | {"past_premium": 0.01}, segment)
    company.book.sign(other, note="Restated.")
    recipes.use_runs(actor=actor, close=Board(close).previous, runs=[other])
    assert [str(cause) for cause in Board(close).rows[0].stale] == [
        "Its opening position has changed."
    ]
