"""What the close's workbook and report both say in words, as sentences and titled lists."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from simulations.cases.describe import shown_exactly
from simulations.cases.kind import get_kind
from simulations.text import Text, _
from simulations.units import Unit
from valuation.exports.close import costs, statements
from valuation.exports.close.record import (
    Act,
    AssumptionChange,
    CloseRecord,
    LargeMovement,
    Run,
    Segment,
    Standing,
)
from valuation.exports.close.statements import rounding_of
from valuation.exports.listings import Code, Entry, Listing, Quantity, moment, pairs

OUTSIDE = _("These amounts are signed with the liabilities, and are not in the total.")
INSIDE = _("These provisions are within the total. A run of several segments gives each once.")
NO_PROVISIONS = _("No run of this close reports a provision.")
NO_EXCEPTIONS = _("There are no exceptions.")
NOT_COMPARABLE = _("A change is left blank where the two closes do not report the figure alike.")


def subtitle(record: CloseRecord) -> str:
    parts = (_("Close at {date:date}", date=record.date), record.basis_title, record.currency)
    return " · ".join(map(str, parts))


def conclusion(record: CloseRecord) -> Text:
    """The total and its change, as the report's tables print them."""
    if record.total is None:
        if not (names := [one.name for one in record.segments if one.faults]):
            return _("The close has no segment.")
        if record.standing is Standing.OUT_OF_DATE:
            return _("There is no total, because these are out of date: {names}.", names=names)
        return _("There is no total, because these are not ready: {names}.", names=names)
    rounded = rounding_of(record)
    total = _(
        "The total liability at {date:date} is {total} {currency}",
        date=record.date,
        total=rounded.written(record.total),
        currency=record.currency,
    )
    if record.last_total is None:
        return _("{total}. There is no earlier total to compare it with.", total=total)
    change = rounded.change(record.last_total, record.total)
    size = f"{rounded.written(abs(change))} {record.currency}"
    if record.last_total:
        share = abs((record.total - record.last_total) / record.last_total)
        size += f" ({Quantity(round(share, 4), Unit.RATE)})"
    last = record.last_date
    if change > 0:
        return _("{total}, up {size} since {last:date}.", total=total, size=size, last=last)
    if change < 0:
        return _("{total}, down {size} since {last:date}.", total=total, size=size, last=last)
    return _("{total}, unchanged since {last:date}.", total=total, last=last)


def cautions(record: CloseRecord) -> Iterator[Text]:
    """What a reader of the first page alone must not miss."""
    rounded = rounding_of(record)
    if record.draft:
        yield _("This close is not locked. Its figures may change, and are not for reporting.")
    for table in statements.run_amounts(record, "beside"):
        if table.total.now is None and record.total is not None:
            yield _("Not in the total: {label}.", label=table.title)
        elif table.total.now:
            yield _(
                "Not in the total: {label}, {amount} {currency}.",
                label=table.title,
                amount=rounded.written(table.total.now),
                currency=record.currency,
            )
    if left := costs.unexplained(record):
        yield _(
            "Some of the movement is not explained: {net:money} {currency} net, and "
            "{gross:money} {currency} before offsets.",
            net=math.fsum(move.amount for move in left),
            gross=math.fsum(abs(move.amount) for move in left),
            currency=record.currency,
        )
    if record.since_lock:
        yield _("Something has changed beneath this close since it was locked. See the exceptions.")


def about(record: CloseRecord) -> Listing:
    own = [one.now for one in record.segments if one.now]
    last = record.last_date
    return pairs(
        _("About this close"),
        [
            (_("Company"), record.company),
            (_("Valuation date"), Quantity(record.date, Unit.DATE)),
            (_("Basis"), record.basis_title),
            (_("Currency"), record.currency),
            (_("Last close"), Quantity(last, Unit.DATE) if last else None),
            (_("Segments signed off"), f"{sum(one.signed for one in own)} / {len(own)}"),
            (_("Locked by"), _who(record.lock) if record.lock else None),
        ],
    )


def _who(act: Act) -> str:
    return f"{act.by}, {moment(act.at)}"


def conversions(record: CloseRecord) -> Listing:
    rows: list[tuple[Entry, ...]] = [
        (
            segment.name,
            Quantity(date, Unit.DATE),
            one.currency,
            "" if one.figure is None else Quantity(one.figure, Unit.MONEY),
            "" if one.rate is None else _exactly(one.rate),
        )
        for segment in record.segments
        for date, one in ((record.last_date, segment.before), (record.date, segment.now))
        if one and one.currency != record.currency
    ]
    rate = _("Rate, in {currency}", currency=record.currency)
    header = (_("Segment"), _("Date"), _("Currency"), _("In its own currency"), rate)
    return Listing(_("Exchange rates"), header, rows)


def _exactly(rate: float) -> Quantity:
    return Quantity(rate, Unit.NUMBER, shown_exactly(rate, Unit.NUMBER))


def no_changes(record: CloseRecord) -> Text:
    if not record.last_date:
        return _("There is no earlier close to compare the assumptions with.")
    if record.total is None or record.last_total is None:
        return _("The runs that can be compared have the assumptions of the last close.")
    return _("The assumptions are those of the last close.")


def users_of(record: CloseRecord, change: AssumptionChange) -> Text:
    return _("Used for {names}.", names=record.names(change.owners))


def settings(change: AssumptionChange) -> Listing:
    rows = [(one.label, one.before or "—", one.after or "—") for one in change.settings]
    return Listing(_("What changed"), (_("Setting"), _("Last close"), _("This close")), rows)


def approvals(change: AssumptionChange) -> Listing:
    rows = [
        (Quantity(one.version, Unit.INDEX), one.by, moment(one.at), one.note, one.comment)
        for one in change.approvals
    ]
    header = (
        _("Version"),
        _("Approved by"),
        _("When"),
        _("Author’s note"),
        _("Approver’s comment"),
    )
    return Listing(_("Approval history"), header, rows)


def exceptions(record: CloseRecord) -> list[Listing]:
    """Only the lists that have something in them."""
    lock = record.lock
    faults = [
        _("{place}: {problem}", place=one.name, problem=fault)
        for one in record.segments
        for fault in one.faults
    ]
    note = [_("{name}: {value}", name=lock.by, value=lock.comment)] if lock and lock.comment else []
    found = [
        sentences(_("Changed since the lock"), record.since_lock),
        sentences(
            _("Before it can be locked"), dict.fromkeys([*map(str, faults), *record.outstanding])
        ),
        sentences(_("Accepted at the lock"), lock.exceptions if lock else ()),
        sentences(_("Note on the lock"), note),
        _failed_checks(record),
        _confirmed(record),
        _large_movements(record),
        _unexplained(record),
    ]
    return [listing for listing in found if listing.rows]


def sentences(title: Text, texts: Iterable[Text]) -> Listing:
    return Listing(title, (), [(text,) for text in texts])


def _run(record: CloseRecord, run: Run) -> str:
    parts = (record.names(run.owners), f"#{run.number} {get_kind(run.kind).title}")
    return "\n".join(filter(None, parts))


def _reason(text: str, act: Act | None) -> Text:
    return f"{text}\n— {_who(act)}" if text and act else _("No reason has been given.")


def _failed_checks(record: CloseRecord) -> Listing:
    rows = [
        (_run(record, run), f"{check.title}\n{check.finding}", _reason(check.reason, run.sign_off))
        for run in record.runs
        for check in run.failed_checks
    ]
    return Listing(_("Failed checks"), (_("Run"), _("Check"), _("Reason")), rows)


def _confirmed(record: CloseRecord) -> Listing:
    rows = [(record.names(one.owners), one.cause, one.file) for one in record.confirmed]
    title = _("Doubts about files that were confirmed to be no fault")
    return Listing(title, (_("Segment"), _("Doubt"), _("File")), rows)


def _large_movements(record: CloseRecord) -> Listing:
    rounded = rounding_of(record)

    def said(segment: Segment, large: LargeMovement) -> str:
        change = rounded.change(segment.opening or 0.0, segment.closing or 0.0)
        amount = rounded.written(change if large.amount is None else large.amount, signed=True)
        return str(_("{name}: {value}", name=large.label, value=amount))

    rows = [
        (
            one.name,
            "\n".join(said(one, large) for large in one.large_movements),
            _reason(one.reason.comment if one.reason else "", one.reason),
        )
        for one in record.segments
        if one.large_movements
    ]
    share = shown_exactly(record.threshold, Unit.RATE)
    title = _("Movements of over {share} of the opening", share=share)
    if record.threshold_amount is not None:
        title = _("{title}, or over {amount:money}", title=title, amount=record.threshold_amount)
    return Listing(title, (_("Segment"), _("Movement"), _("Reason")), rows)


def _unexplained(record: CloseRecord) -> Listing:
    rows = [
        (record.names([move.segment]), Quantity(move.amount, Unit.MONEY), move.note or move.label)
        for move in costs.unexplained(record)
    ]
    return Listing(_("Unexplained amounts"), (_("Segment"), _("Amount"), _("Note")), rows)


def sign_offs(record: CloseRecord) -> Listing:
    rows = [
        (
            _run(record, run),
            _("{name}, version {version}", name=run.assumption_set, version=run.version),
            run.submitted_by,
            f"{run.sign_off.by}\n{moment(run.sign_off.at)}"
            if run.sign_off
            else _("Not signed off"),
            run.sign_off.comment if run.sign_off else "",
        )
        for run in record.runs
        if run.own
    ]
    header = (_("Run"), _("Assumptions"), _("Submitted by"), _("Signed off by"), _("Comment"))
    return Listing(_("Sign-offs"), header, rows)


def locks(record: CloseRecord) -> list[Listing]:
    """The one that holds, then each earlier one, the latest first."""
    found = [] if record.lock else [sentences(_("The lock"), [_("This close is not locked.")])]
    for lock in filter(None, (record.lock, *record.earlier_locks)):
        again = lock.reopening
        named: list[tuple[Text, Entry | None]] = [
            (_("Locked by"), _who(lock)),
            (_("Total when locked"), Quantity(lock.total, Unit.MONEY)),
            (_("Head of the audit chain"), Code(lock.head)),
            (_("Note"), lock.comment),
            (_("Reopened by"), _who(again) if again else None),
            (_("Reason for reopening"), again.comment if again else None),
        ]
        found.append(pairs(_("An earlier lock") if again else _("The lock"), named))
    return found


def evidence(record: CloseRecord) -> Listing:
    return pairs(
        _("Reproduction"),
        [
            (_("Digest of the close"), Code(record.digest())),
            (_("Engine"), f"calmweb {record.engine}"),
        ],
    )
