"""Sets of designed scenarios. Each is a saved input, so it has versions and an audit trail."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import lru_cache

from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.curves.curve_file import CurveFile
from simulations.errors import refuse
from simulations.files.limits import already_accepted
from simulations.scenarios.design_rows import DesignRow
from simulations.scenarios.scenario_file import DesignFile, design_csv
from simulations.text import _
from valuation import storage
from valuation.models import Input, User
from valuation.services.data import inputs


def save_design(
    *,
    actor: User,
    name: str,
    rows: Sequence[DesignRow],
    replaces: Input | None = None,
    reason: str = "",
) -> Input:
    if not rows:
        raise refuse(_("Add at least one scenario."))
    return inputs.save_input(
        actor=actor,
        kind=DesignFile.kind,
        name=name,
        filename="designed_scenarios.csv",
        content=design_csv(rows).encode("utf-8-sig"),
        options={},
        replaces=replaces,
        reason=reason,
    )


@already_accepted()
def rows_of(saved: Input) -> list[DesignRow]:
    file = DesignFile(file=saved.filename, **saved.options)
    return file.rows(Context(lambda name: storage.get(saved.sha256, name)))


@already_accepted()
def curve_of(saved: Input) -> Curve:
    return _curve(saved.sha256, saved.filename, json.dumps(saved.options))


# The editor asks again at every keystroke, and a saved input never changes.
@lru_cache(maxsize=8)
def _curve(sha256: str, filename: str, options: str) -> Curve:
    file = CurveFile(file=filename, **json.loads(options))
    return file.read(Context(lambda name: storage.get(sha256, name)), None).curve
