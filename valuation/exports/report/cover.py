"""The first page of a run's report: all that someone who reads no further must know."""

from __future__ import annotations

from collections.abc import Iterator

from simulations.results import Figure
from simulations.standards.documents import with_publisher
from simulations.text import _
from simulations.units import AMOUNTS
from valuation.charts.decimals import written
from valuation.charts.spec import Dashboard
from valuation.exports import listings, opening
from valuation.exports.listings import Quantity
from valuation.exports.record import RunRecord, Status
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


def cover(record: RunRecord, dashboard: Dashboard) -> list[Block]:
    """The sign-off comes before the checks, so that no number of failures takes it off the page."""
    return [
        *_conclusion(dashboard),
        *_figures(record, dashboard),
        *_sign_off(record),
        *_checks(record),
        *facts(listings.identity(record, brief=True)),
    ]


def _conclusion(dashboard: Dashboard) -> Iterator[Block]:
    passed, wording = dashboard.verdict or (None, "")
    if sentences := dashboard.conclusion or ([wording] if wording else []):
        yield conclusion(sentences, passed)


def _figures(record: RunRecord, dashboard: Dashboard) -> Iterator[Block]:
    def quantity(figure: Figure) -> Quantity:
        return Quantity(figure.value, figure.unit, written(figure, dashboard.lead))

    rest, currency = list(dashboard.lead), record.facts.currency
    headline = record.result.figures.get(record.kind.headline)
    if compared := opening.comparison(record):
        now, before, change = compared.printed()
        main = [
            tile(opening.at_date(compared.now.label, record.valuation_date), now, currency),
            tile(compared.earlier_label, before, currency),
            tile(_("Change"), change, opening.signed_share(compared.share)),
        ]
        rest = [figure for figure in rest if figure != compared.now]
    elif rest:
        first = rest.pop(rest.index(headline) if headline in rest else 0)
        unit = currency if first.unit in AMOUNTS else ""
        main = [tile(first.label, quantity(first), unit)]
    else:
        return
    others = [tile(figure.label, quantity(figure)) for figure in rest]
    yield figures(main, others, [opening.currency_note(record), opening.no_comparison(record)])


def _sign_off(record: RunRecord) -> Iterator[Block]:
    signed = record.facts.sign_off
    yield label(_("Sign-off"))
    first, *more = opening.standing(record)
    if signed and signed.comment:
        more.append(_("{name}: {value}", name=_("Comment"), value=signed.comment))
    yield notice("pass" if record.facts.status is Status.OFFICIAL else "caution", first, more)
    for revision in record.facts.revisions:
        yield caution(_("{name}: {value}", name=_("Changed since"), value=revision))


def _checks(record: RunRecord) -> Iterator[Block]:
    checks, signed = record.result.checks, record.facts.sign_off
    if not checks:
        return
    yield label(_("Checks"))
    failed = [check for check in checks if not check.passed]
    for check in failed:
        lines = [check.finding]
        if signed and check.id in signed.reasons:
            lines.append(_("Accepted at sign-off: {reason}", reason=signed.reasons[check.id]))
        title = _("Failed: {check}", check=check.title)
        yield notice("fail", title, lines, with_publisher(check.cites))
    if passed := len(checks) - len(failed):
        tally = _(
            "Checks passed: {passed:count} of {total:count}.", passed=passed, total=len(checks)
        )
        yield verdict(True, tally)
