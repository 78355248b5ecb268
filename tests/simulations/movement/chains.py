"""Small chains of runs, and the steps between them."""

import datetime as dt

import pytest

from simulations.cases.run import build_case, run_case
from simulations.context import Context
from simulations.errors import refuse
from simulations.movement.analysis import analyse
from simulations.movement.chain import Link
from simulations.text import _
from tests.simulations.calm.small_cases import small_case
from tests.simulations.case_runner import context_with
from tests.simulations.policies.small_cases import INTEREST, case_and_files

START, QUARTER, YEAR = dt.date(2024, 12, 31), dt.date(2025, 3, 31), dt.date(2025, 12, 31)
WHOLE = {"whole": ([0], [0])}


def link(values, files, *, fed_by=None, name="", release="2.0.0"):
    case, context = build_case(values), context_with(files)

    def read_file(name):
        if name not in files:
            raise refuse(_("This is required."), file=name)
        return context.read_file(name)

    return Link(case, read_file, run_case(case, context), release, fed_by or {}, name)


def calm(date, flows, *assets, rate=INTEREST, name="", **more):
    """One level scenario, on cash flows by years from the date."""
    values, files = small_case(flows, assets, rate=rate, valuation_date=date, **more)
    return [link(values, files, name=name)]


def projection(date, product, *policies, name="", **more):
    return link(*case_and_files(product, *policies, valuation_date=date, **more), name=name)


def into_calm(*projections, rate=INTEREST, name="", files=None, **more):
    """The first projection is the run's own segment, and any others are valued with it."""
    date, files, flows = projections[0].case.valuation_date, dict(files or {}), []
    for number, one in enumerate(projections):
        output = one.result.outputs["liabilities"]
        files[f"flows{number}"] = output.content
        flows.append({"file": f"flows{number}", **output.options})
    others = [{"name": f"S{n}", "liabilities": file} for n, file in enumerate(flows) if n]
    values, files = small_case(
        {1: 0}, rate=rate, valuation_date=date, files=files, liabilities=flows[0], **more
    )
    keys = ["liabilities", *(f"segments.{n}.liabilities" for n in range(1, len(flows)))]
    fed_by = {key: (number, "liabilities") for number, key in enumerate(keys)}
    return [*projections, link(values | {"segments": others}, files, fed_by=fed_by, name=name)]


def liability(chain, rows):
    result = chain[-1].result
    if "own_share" in result.figures:
        return sum(result.tables["segments"]["liability"][row] for row in rows)
    return next(iter(result.figures.values())).value * len(rows)


class Moved:
    """An analysis, checked to add up."""

    def __init__(self, before, after, parts=WHOLE, context=None):
        analysis = analyse(before, after, parts, context or Context({}.__getitem__))
        self.steps, self.result = analysis.steps, analysis.result
        self.valuations = self.result["valuations"]
        for part, (was, now) in parts.items():
            total = liability(before, was) + sum(self.amounts(part).values())
            assert total == pytest.approx(liability(after, now), rel=1e-12, abs=1e-10)
        assert all(key in self.result.tables for step in self.steps for key in step.tables)

    def amounts(self, part="whole"):
        """By code, and by item where there is one."""
        return {_key(step): step.amount for step in self.steps if step.part == part}

    def step(self, key, part="whole"):
        (step,) = (step for step in self.steps if (_key(step), step.part) == (key, part))
        return step

    def rows(self, key, table=0, part="whole"):
        return list(self.result.tables[self.step(key, part).tables[table]].rows())


def _key(step):
    return f"{step.code} {step.item}".strip()


def close_to(**amounts):
    return pytest.approx(amounts, rel=1e-7)


def these(amounts):
    return pytest.approx(amounts, rel=1e-7)
