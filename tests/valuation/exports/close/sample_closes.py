"""Closes whose every figure is known: one through the services, and one written out in full."""

import datetime as dt

from tests.valuation.sample_close import FIRST, SECOND, Company
from valuation.exports.close import record as exported
from valuation.services.closes import editing, locking, recipes

MARKUP = '#panic("x") *bold* <r>& $x$ </r>'
FORMULA = '=HYPERLINK("https://a.test")'
NOON = dt.datetime(2026, 1, 20, 12, 0, tzinfo=dt.UTC)


def eventful(book):
    """Life is in US dollars, Term shares a run with Annuities, Group leaves and Dental arrives.

    Two versions of Life's assumptions are approved between the closes. The second is locked twice.
    """
    company = Company(
        book, {"Annuities": 1.0, "Term": 4.0, "Life": 2.0, "Group": 3.0, "Dental": 0.5}
    )
    analyst, first = company.analyst, company.start()
    own = book.approve(book.draft("Life basis"))
    company.step(first, "Annuities", segments=[{"name": "Term", "liabilities": recipes.NEW_SLOT}])
    company.step(first, "Life", own)
    company.step(first, "Group")
    changes = {"currencies": {company.segments["Life"].pk: "USD"}, "rates": {"USD": 1.25}}
    editing.change_settings(actor=analyst, close=first, changes=changes)
    company.sign(company.run(company.fill(first)), lock=True)

    for rate in (0.05, 0.03):
        own = book.approve(book.revise(rate, version=own))
    close = company.start(SECOND)
    group = close.lines.get(segment=company.segments["Group"])
    recipes.remove_segment(actor=analyst, line=group, reason="Sold.")
    company.step(close, "Dental")
    editing.change_settings(actor=analyst, close=close, changes={"rates": {"USD": 1.5}})
    editing.write_commentary(actor=analyst, subject=close, commentary=f"{FORMULA}\n\n{MARKUP}")
    life = close.lines.get(segment=company.segments["Life"])
    editing.write_commentary(actor=analyst, subject=life, commentary="The dollar rose.")
    company.sign(company.run(company.fill(close)), lock=True, note="Group was sold.")
    locking.reopen(actor=company.manager, close=close, reason="A late question.")
    return company, company.sign(close, lock=True, note="Group was sold in June.")


def written(figures, **given):
    """A locked close. `figures` has each segment's opening and then its steps, by its name."""
    segments, moves = [], []
    for number, (name, (opening, *steps)) in enumerate(figures.items(), 1):
        before, now = (
            exported.Position(
                segment=number, name=name, run=1, figure=x, currency="CAD", rate=1.0, signed=True
            )
            for x in (opening, opening + sum(steps))
        )
        segments.append(exported.Segment(number=number, name=name, before=before, now=now))
        moves += [
            exported.Move(
                segment=number,
                code=f"{n}",
                item="",
                heading=f"Step {n}",
                label=f"Step {n}",
                amount=x,
            )
            for n, x in enumerate(steps, 1)
        ]
    total = sum(one.closing for one in segments)
    values = {
        "engine": "1.1.0",
        "company": "Maple Life",
        "date": SECOND,
        "basis": "calm",
        "basis_title": "CALM",
        "currency": "CAD",
        "rates": {},
        "standing": exported.Standing.LOCKED,
        "total": total,
        "last_date": FIRST,
        "last_total": sum(one.opening for one in segments),
        "threshold": 0.05,
        "threshold_amount": None,
        "commentary": "",
        "segments": segments,
        "moves": moves,
        "amounts": {},
        "last_amounts": {},
        "lock": exported.Lock(by="manager", at=NOON, head="1:ab", total=total, figures={}),
    }
    empty = ("assumption_changes", "runs", "analyses", "earlier_locks", "outstanding", "since_lock")
    return exported.CloseRecord(**values | dict.fromkeys(empty, ()) | given)
