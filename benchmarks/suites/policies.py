"""Term insurance beside lifelib's BasicTerm_ME, on its own model points.

lifelib starts with its model points in memory and projects the best estimate once. Our projection
starts in memory too, but also projects with margins and finds each provision. A whole run adds
reading the CSV file and building the result.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import basic_term
from benchmarks.harness import Measurement, best_time, peak_megabytes
from simulations.cases.run import build_case, folder_reader, run_case
from simulations.cases.validation import validate
from simulations.context import Context
from simulations.curves.curve import Curve
from simulations.policies.admission import admit
from simulations.policies.case import PolicyCase
from simulations.policies.economy import Economy
from simulations.policies.projection import project

POLICIES = 100_000


def _run(folder: Path) -> None:
    run_case(build_case(basic_term.case_values()), Context(folder_reader(folder)))


def _projection_time(folder: Path) -> float:
    case, context = validate(PolicyCase, basic_term.case_values()), Context(folder_reader(folder))
    block = admit(case.policies, case, case.valuation_date, context)
    economy = Economy.of_curve(Curve.flat(case.interest))
    return best_time(lambda: project(block, economy, context), 7)


def _write_tenfold(path: Path) -> None:
    header, *rows = path.read_text().splitlines(keepends=True)
    path.write_text(header + "".join(f"{copy}-{row}" for copy in range(10) for row in rows))


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        peer = basic_term.open_model(POLICIES)
        for file, content in basic_term.files_of(peer).items():
            (folder / file).write_bytes(content)
        theirs = best_time(peer.result_pv, 1, warm_up=False)
        peer.model.clear_all()
        peer.model.close()
        work = partial(_run, folder)
        ours = best_time(work, 7)
        for name, seconds in (("projection", _projection_time(folder)), ("whole run", ours)):
            detail = f"{seconds:.2f} s against {theirs:.1f} s"
            title = f"100,000 policies against lifelib, {name}"
            yield Measurement(title, theirs / seconds, "at least", 30, detail)
        memory = peak_megabytes(work)
        yield Measurement(
            "100,000 policies, peak memory", memory, "at most", 500, "a new process", "MB"
        )
        _write_tenfold(folder / "policies.csv")
        million = best_time(work, 2, warm_up=False)
        detail = f"{million:.2f} s against {ours:.2f} s"
        yield Measurement(
            "A million policies against 100,000", million / ours, "at most", 12, detail
        )
