"""Run a kind's checks on saved inputs, in the request, so that a form can show what they find."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

from simulations.cases.checking import LeftToTheRun, Precheck, problems_in
from simulations.errors import Problem
from simulations.files.limits import already_accepted
from valuation import storage
from valuation.services.data import freezing, uploads

logger = logging.getLogger(__name__)


def problems_of(resolved: freezing.Resolved[Any], checks: Sequence[Precheck]) -> list[Problem]:
    """The checks read no more than an upload's page does. The worker finds any fault past that."""
    files = {filename: saved for saved, filename in resolved.inputs.values()}
    room = uploads.READ_IN_REQUEST_BYTES

    @cache
    def read(name: str) -> bytes:
        nonlocal room
        if (weight := uploads.weight_of(name, files[name].size)) > room:
            raise LeftToTheRun
        room -= weight
        try:
            return storage.get(files[name].sha256, name)
        except (storage.DamagedFile, OSError):
            # No change on the form would mend it.
            raise LeftToTheRun from None

    try:
        with already_accepted():
            return problems_in(resolved.section, checks, read)
    except Exception:
        # A fault of ours must not cost the form. The run meets it again, and records it.
        logger.exception("The checks before a run failed")
        return []
