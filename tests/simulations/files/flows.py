"""A file of liability cash flows as it was read, for the tests of what every reader shares."""

import datetime as dt
from types import SimpleNamespace

from simulations.alm.liability_file import LiabilityFile
from tests.simulations.case_runner import context_with

ON = dt.date(2024, 12, 31)


def read(content, on=ON, **options):
    context = context_with({"f": content})
    file = LiabilityFile(file="f", **options)
    flows = file.read(context, on)
    return SimpleNamespace(
        times=flows.times.tolist(),
        amounts=flows.amounts.tolist(),
        doubts=[doubt.code for doubt in context.doubts],
        kinds=[doubt.code.partition(":")[0] for doubt in context.doubts],
        date=file.stated_date(context),
    )
