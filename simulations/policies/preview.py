"""What the upload page shows of a policy file."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.arrays import Mask
from simulations.files.source import Preview
from simulations.files.table import Records
from simulations.policies.policy_columns import COLUMNS
from simulations.results import Column, Figure, Table
from simulations.text import _
from simulations.units import Unit

_UNITS = {
    "text": Unit.TEXT,
    "choice": Unit.TEXT,
    "date": Unit.DATE,
    "amount": Unit.CENTS,
    "rate": Unit.RATE,
    "proportion": Unit.RATE,
}
_LABELS = {column.key: column.label for column in COLUMNS}


def policy_preview(
    records: Records, values: Mapping[str, NDArray[Any]], in_force: Mask, as_of: dt.date | None
) -> Preview:
    """`values` are shown in place of the file's own. Totals are of the policies in force."""
    if repeats := len(records) - len(records.cells("id").text.unique()):
        message = _(
            "{file}: rows that repeat a policy number: {count:count}. A run excludes those "
            "that also repeat its product and coverage number.",
            file=records.sheet.name,
            count=repeats,
        )
        records.sheet.note(message)
    columns = {
        c.key: Column(c.label, _UNITS.get(c.type, Unit.NUMBER), values.get(c.key, records[c.key]))
        for c in COLUMNS
        if c.key in records or c.key in values
    }
    if not in_force.all():
        labels = {"in_force": _("In force"), "ended": _("Ended")}
        statuses = np.where(in_force, "in_force", "ended")
        columns["status"] = Column(_("Status"), Unit.TEXT, statuses, labels)
    count = records["count"] * in_force
    totals = {"count": Figure(_("Policies in force"), float(count.sum()), Unit.COUNT)}
    for key in ("benefit", "premium"):
        totals[key] = Figure(_LABELS[key], float((count * values[key]).sum()))
    names, product = [""], np.zeros(len(records), dtype=np.intp)
    if "product" in records:
        names, product = records.cells("product").distinct()
    summary = {
        "product": Column(_LABELS["product"], Unit.TEXT, names, {"": _("All")}),
        "count": Column(_LABELS["count"], Unit.COUNT, np.bincount(product, count)),
    }
    return Preview(
        Table(_("Policies"), columns),
        "product",
        ["count"],
        "bars",
        summary=Table(_("Policies by product"), summary),
        as_of=as_of,
        totals=totals,
    )
