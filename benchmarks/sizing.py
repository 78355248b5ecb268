"""Print what large runs cost one worker, for sizing a deployment (docs/operations.md)."""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
if __name__ == "__main__":
    sys.path[0] = str(ROOT)

from benchmarks.harness import peak_megabytes  # noqa: E402
from simulations.cases.run import build_case, folder_reader, parse_case, run_case  # noqa: E402
from simulations.context import Arrays, Context  # noqa: E402
from simulations.text import Message  # noqa: E402
from valuation.exports.stored import store_result  # noqa: E402

POLICIES = 2_500_000


class Metered(Context):
    """Counts the part of a run that workers can share."""

    seconds, size = 0.0, 0

    def map_blocks(
        self, stage: Message, count: int, size: int, calculate: Callable[[range], Arrays]
    ) -> Iterator[Arrays]:
        def metered(block: range) -> Arrays:
            started = time.process_time()
            arrays = calculate(block)
            self.seconds += time.process_time() - started
            self.size += sum(array.nbytes for array in arrays.values())
            return arrays

        return super().map_blocks(stage, count, size, metered)


def _run(folder: Path, example: str, scenarios: int | None) -> None:
    values = parse_case((folder / example).read_bytes(), example)
    run_case(build_case(values), Context(folder_reader(ROOT / "examples")))  # compiles
    if scenarios:
        values["stochastic"]["count"] = scenarios
    context, started = Metered(folder_reader(folder), threads=1), time.process_time()
    stored = store_result(run_case(build_case(values), context))
    alone = time.process_time() - started - context.seconds
    print(
        f"  {context.seconds:.0f} s shared, {alone:.1f} s not shared,"
        f" {context.size / 1e6:.0f} MB of shards,"
        f" {sum(map(len, stored.blobs.values())) / 1e6:.0f} MB of result",
        flush=True,
    )


def _repeat_policies(path: Path) -> None:
    _note, header, *rows = path.read_text().splitlines(keepends=True)
    with path.open("w") as file:
        file.write(header)
        file.writelines(f"{n // len(rows)}-{rows[n % len(rows)]}" for n in range(POLICIES))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(ROOT / "examples", Path(scratch, "examples")))
        _repeat_policies(folder / "data/policies.csv")
        for example, scenarios in (("calm.toml", 1_000_000), ("policies.toml", None)):
            size = f"{scenarios:,} scenarios" if scenarios else f"{POLICIES:,} policies"
            print(f"{example}, {size}", flush=True)
            memory = peak_megabytes(partial(_run, folder, example, scenarios))
            print(f"  {memory:.0f} MB of memory", flush=True)


if __name__ == "__main__":
    main()
