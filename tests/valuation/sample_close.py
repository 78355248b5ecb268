"""A company whose segments are present values at a flat rate, closed at two year ends."""

import datetime as dt

from tests.valuation.sample_business import PAR, PAYMENTS, curve_csv
from valuation.services import work
from valuation.services.closes import recipes, reviews, running, slots, starting
from valuation.services.closes.boards import Board
from valuation.services.data import segments

FIRST, SECOND = dt.date(2024, 12, 31), dt.date(2025, 12, 31)
RATE = 0.04


def flows_csv(scale=1.0, years_gone=0):
    """What is left of the payments some years on."""
    years = range(years_gone + 1, max(PAYMENTS) + 1)
    rows = (f"{year - years_gone},{scale * PAYMENTS.get(year, 0)}" for year in years)
    return "\n".join(["year,amount", *rows]).encode()


def value(scale=1.0, years_gone=0):
    left = ((year - years_gone, amount) for year, amount in PAYMENTS.items() if year > years_gone)
    return sum(scale * amount / (1 + RATE) ** years for years, amount in left)


class Company:
    """`scales` gives each segment's size, by name."""

    def __init__(self, book, scales=None):
        self.book, self.analyst, self.manager = book, book.analyst, book.manager
        self.scales = scales or {"Annuities": 1.0, "Life": 2.0}
        self.segments = {
            name: book.segment
            if name == book.segment.name
            else segments.save_segment(actor=self.analyst, name=name)
            for name in self.scales
        }

    def start(self, date=FIRST, **given):
        return starting.start_close(actor=self.analyst, date=date, basis="calm", **given)

    def first(self, **given):
        """With a step for each segment, all on one curve, and no file yet."""
        close, curve = self.start(**given), recipes.NEW_SLOT
        for name in self.scales:
            curve = self.step(close, name, curve=curve).choices["curve"]
        return close

    def step(self, close, name, version=None, **choices):
        return recipes.save_step(
            actor=self.analyst,
            close=close,
            segment=self.segments[name],
            assumption_set=(version or self.book.version).assumption_set,
            choices={"curve": recipes.NEW_SLOT, "liabilities": recipes.NEW_SLOT} | choices,
        )

    def fill(self, close, **scales):
        """Give each empty slot its file, as the first close expected it unless `scales` differ."""
        dated = {"date": close.date.isoformat()}
        for slot in slots.droppable(close):
            if slot.input:
                continue
            if slot.segment:
                scale = (self.scales | scales)[slot.segment.name]
                content = flows_csv(scale, close.date.year - FIRST.year)
                saved = self.book.save(slot.kind, content, segment=slot.segment, options=dated)
            else:
                options = PAR | dated
                saved = self.book.save("curve", curve_csv(RATE), options=options)
                saved = self._answered(saved)
            slots.choose_input(actor=self.analyst, slot=slot, saved=saved)
        return close

    def _answered(self, saved):
        """A curve that has not moved in a year is doubted."""
        if not (codes := [doubt["code"] for doubt in saved.options.get("carried", ())]):
            return saved
        options = saved.options | {"confirmed": codes}
        return self.book.save("curve", curve_csv(RATE), options=options, replaces=saved, reason="x")

    def correct(self, close, name, scale):
        saved = close.slots.get(segment=self.segments[name], kind="liabilities").input.latest
        content = flows_csv(scale, close.date.year - FIRST.year)
        return self.book.save("liabilities", content, replaces=saved, reason="A late extract.")

    def run(self, close, actor=None):
        running.run_all(actor=actor or self.analyst, close=close)
        work.work_until_idle()
        return close

    def sign(self, close, actor=None, *, lock=False, note=""):
        """With every reason that is asked for."""
        actor = actor or self.manager
        review = reviews.Review(Board(close), actor)
        reviews.sign_close(
            actor=actor,
            close=close,
            reasons={q.key: "Tested apart." for item in review.items for q in item.questions},
            movements={str(item.row.now.segment): "As expected." for item in review.items},
            note=note,
            lock=lock,
        )
        return close

    def locked(self):
        return self.sign(self.run(self.fill(self.first())), lock=True)

    def second(self, **scales):
        """A year after a locked close, run and not yet signed."""
        self.locked()
        return self.run(self.fill(self.start(SECOND), **scales))
