"""The first page of a close's report: all that someone who reads no further must know."""

from __future__ import annotations

from collections.abc import Iterator

from simulations.text import _
from valuation.exports import opening
from valuation.exports.close import listings
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.statements import rounding_of
from valuation.exports.listings import moment
from valuation.exports.report.blocks import (
    caution,
    conclusion,
    facts,
    figures,
    label,
    notice,
    tile,
    verdict,
)
from valuation.exports.report.tables import Block


def cover(record: CloseRecord) -> list[Block]:
    return [
        conclusion([listings.conclusion(record)]),
        *_figures(record),
        *map(caution, listings.cautions(record)),
        *_sign_off(record),
        *_checks(record),
        *facts(listings.about(record)),
    ]


def _figures(record: CloseRecord) -> Iterator[Block]:
    total, last, rounded = record.total, record.last_total, rounding_of(record)
    if total is None:
        return
    now = opening.at_date(_("Total liability"), record.date)
    main = [tile(now, rounded.written(total), record.currency)]
    if last is not None:
        before = opening.at_date(_("Last close"), record.last_date)
        change = rounded.written_change(last, total)
        share = opening.signed_share((total - last) / abs(last) if last else None)
        main += [
            tile(before, rounded.written(last), record.currency),
            tile(_("Change"), change, share),
        ]
    yield figures(main, [], [opening.amounts_are_in(record.currency)])


def _sign_off(record: CloseRecord) -> Iterator[Block]:
    own = [one.now for one in record.segments if one.now]
    signers = dict.fromkeys(run.sign_off.by for run in record.runs if run.own and run.sign_off)
    lines = [
        _(
            "Segments signed off: {signed:count} of {total:count}.",
            signed=sum(one.signed for one in own),
            total=len(own),
        )
    ]
    if signers:
        lines.append(_("{name}: {value}", name=_("Signed off by"), value=list(signers)))
    yield label(_("Sign-off"))
    if lock := record.lock:
        locked = _("Locked by {name}, {when}.", name=lock.by, when=moment(lock.at))
        yield notice("pass", locked, lines)
    else:
        yield notice("caution", record.standing.label, lines)


def _checks(record: CloseRecord) -> Iterator[Block]:
    yield label(_("Checks"))
    failed = [(run, check) for run in record.runs for check in run.failed_checks]
    for run, check in failed:
        accepted = _("Accepted at sign-off: {reason}", reason=check.reason) if check.reason else ""
        whose = record.names(run.owners) or _("run {number:index}", number=run.number)
        title = _("Failed: {check}", check=check.title)
        yield notice("fail", title, [check.finding, accepted], whose)
    if not listings.exceptions(record):
        yield notice("pass", listings.NO_EXCEPTIONS)
        return
    if any(run.own for run in record.runs):
        none = _("No other check failed.") if failed else _("No check of these runs failed.")
        yield verdict(True, none)
    counts = (
        (
            _("Segments with a large movement"),
            sum(bool(x.large_movements) for x in record.segments),
        ),
        (_("Exceptions accepted at the lock"), len(record.lock.exceptions) if record.lock else 0),
        (_("Doubts confirmed"), len(record.confirmed)),
    )
    if said := [_("{label}: {value}.", label=name, value=n) for name, n in counts if n]:
        yield caution(" ".join(map(str, said)))
