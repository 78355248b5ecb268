"""`calmweb run` on the evidence bundle of a whole close."""

from __future__ import annotations

import json

from simulations.context import Context, available_cores
from simulations.text import Text, _
from valuation.exports.bundle import Reader
from valuation.exports.close import listings
from valuation.exports.close.bundle import CloseBundle
from valuation.exports.close.findings import Finding, worst
from valuation.exports.close.record import CloseRecord
from valuation.exports.close.reproducing import reproduce_close
from valuation.exports.comparison import Agreement

DIFFERENT = 1
_VERDICTS = {
    Agreement.IDENTICAL: _("The close is identical to the bundle’s."),
    Agreement.WITHIN_TOLERANCE: _("The close matches the bundle’s within 1e-9 relative."),
    Agreement.DIFFERENT: _("The close DIFFERS from the bundle’s."),
}


def reproduce(bundle: CloseBundle, *, threads: int | None, as_json: bool) -> int:
    """Returns the exit code."""

    def context_for(read_file: Reader) -> Context:
        return Context(read_file, threads=threads or available_cores(), repeated=True)

    def say(*lines: Text) -> None:
        if not as_json:
            print(*lines, sep="\n", flush=True)

    record, findings = bundle.record, []
    under_way = reproduce_close(bundle, context_for)
    say(f"{record.company} · {listings.subtitle(record)}", record.standing.label, "")
    for finding in under_way:
        findings.append(finding)
        say(_("{name}: {value}", name=finding.subject, value=finding.agreement.label))
        for line in finding.lines:
            say(f"  {line}")
    agreement = worst(finding.agreement for finding in findings)
    say("", _VERDICTS[agreement])
    if agreement is not Agreement.DIFFERENT:
        say(listings.conclusion(record))
    if record.lock:
        say(_("{name}: {value}", name=_("Head of the audit chain"), value=record.lock.head))
    say(_("Digest {digest}", digest=record.digest()))
    if as_json:
        print(json.dumps(_as_json(record, agreement, findings)))
    return DIFFERENT if agreement is Agreement.DIFFERENT else 0


def _as_json(
    record: CloseRecord, agreement: Agreement, findings: list[Finding]
) -> dict[str, object]:
    return {
        "agreement": agreement.value,
        "standing": record.standing.value,
        "total": None if agreement is Agreement.DIFFERENT else record.total,
        "currency": record.currency,
        "digest": record.digest(),
        "findings": [
            {
                "subject": str(one.subject),
                "agreement": one.agreement.value,
                "lines": [str(line) for line in one.lines],
            }
            for one in findings
        ],
    }
