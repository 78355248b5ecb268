"""The company's closes: September is locked, and December waits for its last sign-off."""

import datetime as dt
import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

from simulations.files.dated import DatedFile
from simulations.standards.bases import CALM
from valuation import storage
from valuation.demo.builder import EXAMPLES, Demo
from valuation.demo.stories.annuities import RUN_OFF
from valuation.models import Close, Input, Job, Run, Slot
from valuation.services.closes import editing, recipes, reviews, running, slots, starting, states
from valuation.services.closes.boards import Board
from valuation.services.data import previews
from valuation.services.runs.official_results import official_runs

ORDER = 100
JUNE, SEPTEMBER, YEAR_END = dt.date(2024, 6, 30), dt.date(2024, 9, 30), dt.date(2024, 12, 31)
US_DOLLAR = {JUNE: 1.37, SEPTEMBER: 1.35, YEAR_END: 1.44}
# In percentage points.
US_RATES_ABOVE = {"long": 1.3, "short": 1.1}
AMOUNTS = ["amount", "par", "book_value", "inflating_expenses", "fund_value"]
COMMENTARY = {
    SEPTEMBER: "Canadian yields fell by 45 basis points in the quarter. No assumption was changed. "
    "All figures are illustrative.",
    YEAR_END: "The US dollar rose from 1.35 to 1.44, and Canadian yields by 15 basis points. Four "
    "segments give their cash flows by year, so the quarter's benefits are in other data changes. "
    "All figures are illustrative.",
}


def earlier_file(saved: Input, date: dt.date) -> bytes:
    """The year end's file as it might have been at an earlier date."""
    table = pd.read_csv(io.BytesIO(storage.get(saved.sha256)), dtype=str, comment="#")
    quarters = (YEAR_END.month - date.month) // 3
    for column in table.columns.intersection(AMOUNTS):
        table[column] = (table[column].astype(float) / (1 - RUN_OFF) ** quarters).round(-2)
    if "issue_date" in table:
        left = [
            table.iloc[n::150].assign(id=lambda rows: rows["id"] + "L") for n in range(quarters)
        ]
        table = pd.concat([table, *left])
        table = table[table["issue_date"] <= date.isoformat()]
    return table.to_csv(index=False, lineterminator="\n").encode()


def input_at(demo: Demo, slot: Slot, date: dt.date) -> Input:
    """The file of that date if the demo has it, and otherwise one that is made from a later one."""
    assert slot.earlier
    stem = slot.earlier.filename.removesuffix(".csv").removesuffix(f"_{slot.earlier.as_of}")
    alike = Input.objects.filter(kind=slot.kind, segment=slot.segment).defer("preview")
    if known := alike.filter(filename=f"{stem}_{date}.csv").first():
        return known
    last = alike.filter(filename=f"{stem}.csv").last()
    assert last
    if date == YEAR_END or not previews.takes_date(last.schema):
        return last
    content = earlier_file(last, date)
    if not issubclass(last.schema, DatedFile):
        curve = pd.read_csv(io.BytesIO(content))
        curve["rate"] = (curve["rate"] - 0.0004 * (YEAR_END.month - date.month)).round(5)
        content = curve.to_csv(index=False, lineterminator="\n").encode()
    options = slots.next_options(last) | {"date": date.isoformat()}
    return demo.input(slot.kind, f"{stem}_{date}.csv", content, options, slot.segment)


def american_history() -> bytes:
    """Made up from the Canadian one, to end near the US curve."""
    table = pd.read_csv(EXAMPLES / "data/history.csv", dtype=str)
    for column, gap in US_RATES_ABOVE.items():
        table[column] = (table[column].str.rstrip("%").astype(float) + gap).map("{:.2f}%".format)
    return table.to_csv(index=False, lineterminator="\n").encode()


def american_annuities(demo: Demo) -> Run:
    segment = demo.segment("US annuities", "Valued in US dollars, and converted at each close.")
    case = demo.example("calm.toml", segment, without=["assets", "model", "stochastic"])
    market = demo.example("calm-segment.toml", without=["liabilities", "assets", "balances"])
    columns = {name: name for name in US_RATES_ABOVE}
    history = demo.input("history", "history_usd.csv", american_history(), columns)
    case |= {"curve": market["foreign"][0]["curve"], "history": history.pk}
    return demo.run("Year end 2024", demo.approved("US dollar basis", case), case, segment)


def prepared(demo: Demo, date: dt.date, year_end: list[Run]) -> Close:
    """Run and analysed. A segment that has an official run of this date is counted on that."""
    actor = demo.analyst
    close = Close.objects.filter(entity=None, date=date, basis=CALM.name).first()
    close = close or starting.start_close(actor=actor, date=date, basis=CALM.name)
    if states.lock_of(close):
        return close
    signed = {run.segment: run for run in valuations_at(date)}
    runs = [signed.get(run.segment, run) for run in year_end]
    if new := [run for run in runs if not close.steps.filter(run=run).exists()]:
        recipes.use_runs(actor=actor, close=close, runs=new)
    changes: Mapping[str, Any] = {
        "rates": {"USD": US_DOLLAR[date]},
        "currencies": {year_end[-1].segment_id: "USD"},
    }
    editing.change_settings(actor=actor, close=close, changes=changes)
    for slot in Board(close).missing_files:
        slots.choose_input(actor=actor, slot=slot, saved=input_at(demo, slot, date))
    for step in (step for step in close.steps.all() if step.to_confirm):
        for market in step.choices.get("foreign", ()):
            market["exchange_rate"] = US_DOLLAR[date]
        recipes.save_step(
            actor=actor,
            close=close,
            step=step,
            assumption_set=step.assumption_set,
            choices=step.choices,
        )
    editing.write_commentary(actor=actor, subject=close, commentary=COMMENTARY.get(date, ""))
    finish(demo, close)
    return close


def finish(demo: Demo, close: Close) -> None:
    for _attempt in range(2):
        # The second time, it asks for any analysis that a worker is only about to ask for.
        running.run_all(actor=demo.analyst, close=close)
        while job := Job.objects.filter(owner=demo.analyst, status__in=Job.ACTIVE).first():
            demo.finish(job.pk)
            running.advance_all()


def valuations_at(date: dt.date) -> list[Run]:
    runs = official_runs().filter(valuation_date=date).order_by("pk")
    return [run for run in runs if run.run_kind.reported_on == CALM]


def lock(demo: Demo, close: Close) -> None:
    if not states.lock_of(close):
        items = reviews.Review(Board(close), demo.manager).items
        reason = "Accepted for the demonstration: the data are illustrative."
        reviews.sign_close(
            actor=demo.manager,
            close=close,
            reasons={question.key: reason for item in items for question in item.questions},
            movements={str(item.row.now.segment): reason for item in items},
            lock=True,
        )


def load(demo: Demo) -> None:
    american = american_annuities(demo)
    year_end = [run for run in valuations_at(YEAR_END) if run != american] + [american]
    for date in (JUNE, SEPTEMBER):
        lock(demo, prepared(demo, date, year_end))
    prepared(demo, YEAR_END, year_end)
    starting.gather_official_runs()
