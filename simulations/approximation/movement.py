"""An approximation's movement is that of the full valuations for which it stands."""

from __future__ import annotations

import datetime as dt
from typing import Any

from simulations.approximation.case import ranges_from
from simulations.assets.ageing import AgedAssetFile
from simulations.calm.case import CalmCase, SegmentFiles
from simulations.calm.movement import IGNORED
from simulations.cases.movement import Movement, Values
from simulations.context import Context
from simulations.curves.held import held_history
from simulations.errors import InputError
from simulations.tax.ageing import AgedTaxFile


def _equivalent(values: Values, context: Context) -> tuple[Values, bool]:
    """With the test's files, aged, wherever a roll-forward has none of its own date."""
    full = {key: value for key, value in values.items() if key in CalmCase.model_fields}
    full["kind"] = "calm"
    if not (test := values.get("test")):
        return full, True
    tested, date = map(dt.date.fromisoformat, (test["date"], values["valuation_date"]))
    ageing: dict[str, Any] = {"assets": AgedAssetFile.of, "tax_schedule": AgedTaxFile.of}
    for key in SegmentFiles.model_fields:
        if test.get(key) and not full.get(key):
            full[key] = ageing[key](test[key], date) if key in ageing else test[key]
    if history := full.get("history"):
        try:
            ranges_from(history, context, date)
        except InputError:
            # A roll-forward needs a history only as far as its test.
            full["history"] = held_history(history, tested, date)
    return full, False


MOVEMENT = Movement(codes={"approximation": "method"}, ignored=IGNORED, equivalent=_equivalent)
