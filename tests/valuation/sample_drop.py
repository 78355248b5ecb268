"""A close a year after another, whose files had the names and mappings of a real company's."""

import io
import zipfile

import xlsxwriter
from django.core.files.base import ContentFile

from tests.valuation.sample_business import PAR, curve_csv
from tests.valuation.sample_close import FIRST, SECOND, Company, flows_csv
from valuation.services.closes import drop_saving, drops, recipes, slots
from valuation.services.closes.drop_reviews import Review
from valuation.services.data import inputs

SCALES = {"Annuities": 1.0, "Life": 2.0, "Universal life": 3.0}
CURVE = curve_csv(0.035)


def flows(name, factor=1.0):
    return flows_csv(SCALES[name] * factor, years_gone=1)


# Named as the first close's files are, unless a test says otherwise.
CLEAN = {
    "CF_01_2025Q4.csv": flows("Annuities"),
    "CF_02_2025Q4.csv": flows("Life"),
    "CF_03_2025Q4.csv": flows("Universal life"),
    "GoC 2025-12-31.csv": CURVE,
}


def shared(scales, years_gone=1):
    """One file of cash flows, with these names in its column of segments."""
    lines = [
        f"{name},{line}"
        for name, scale in scales.items()
        for line in flows_csv(scale, years_gone).decode().splitlines()[1:]
    ]
    return "\n".join(["Segment,year,amount", *lines]).encode()


def zipped(files):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return sink.getvalue()


def workbook(sheets):
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"strings_to_numbers": True}) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(content.decode().splitlines()):
                sheet.write_row(number, 0, line.split(","))
    return sink.getvalue()


class Quarter:
    """`last` gives a slot's file at the first close: its name, its content and its options."""

    def __init__(self, book, last=None, assets=False):
        self.company, self.analyst = Company(book, SCALES), book.analyst
        self.first, curve = self.company.start(), recipes.NEW_SLOT
        more = {"assets": recipes.NEW_SLOT} if assets else {}
        for name in SCALES:
            curve = self.company.step(self.first, name, curve=curve, **more).choices["curve"]
        for slot in slots.droppable(self.first):
            filename, content, options = (last and last(slot)) or self._usual(slot)
            saved = inputs.save_input(
                actor=self.analyst,
                kind=slot.kind,
                name=filename,
                filename=filename,
                content=content,
                options={"date": FIRST.isoformat(), **options},
                segment=slot.segment,
            )
            slots.choose_input(actor=self.analyst, slot=slot, saved=saved)
        self.close = self.company.start(SECOND)

    def _usual(self, slot):
        if not slot.segment:
            return "GoC 2024-12-31.csv", curve_csv(0.04), PAR
        number = list(SCALES).index(slot.segment.name) + 1
        return f"CF_{number:02}_2024Q4.csv", flows_csv(SCALES[slot.segment.name]), {}

    def slot(self, name, kind="liabilities"):
        if name is None:
            return self.close.slots.get(segment=None)
        return self.close.slots.get(segment__name=name, kind=kind)

    def drop(self, files):
        given = [ContentFile(content, name) for name, content in files.items()]
        drops.add_files(actor=self.analyst, close=self.close, files=given)
        return self.review()

    def review(self):
        return Review(drops.drop_of(self.close, self.analyst))

    def confirm(self, reason=None, tick=False):
        review = self.review()
        ticks = [(question, True) for question in review.questions if tick]
        drops.answer(actor=self.analyst, drop=review.drop, ticks=ticks, reason=reason)
        return drop_saving.confirm(actor=self.analyst, drop=review.drop, shown=review.shown)


def places(review):
    """By file, the segments that it goes to, or "?" if that is asked."""
    return {
        str(one.file): "?"
        if one.undecided
        else [str(p.target.slot.segment or "market") for p in one.placed]
        for one in review.files
    }


def codes(review):
    return sorted(question.doubt.code.partition(":")[0] for question in review.questions)
