"""What a calculation is given besides its case: files, threads and somewhere to report progress.

None of it may change a number.
"""

from __future__ import annotations

import datetime as dt
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.doubts import Doubt
from simulations.results import Result
from simulations.text import Message, Text

Arrays = dict[str, NDArray[Any]]
# Takes the stage and the share of it that is done. It may raise `Cancelled`.
Progress = Callable[[Message, float], None]


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def split(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]


@dataclass
class Context:
    # From a name in the case to that file's bytes. Raises `InputError` if there is none.
    read_file: Callable[[str], bytes]
    threads: int = field(default_factory=available_cores)
    progress: Progress = lambda stage, share: None
    notes: list[Text] = field(default_factory=list)
    # What the last file read holds for an option, such as its sheets: each value's label, by key.
    offers: dict[str, dict[str, Text]] = field(default_factory=dict)
    # For a drill-down: the run's stored result, which spares it from calculating the run again.
    result: Result | None = None
    # For a drill-down: small arrays that were slow to make, left by earlier ones of the same run.
    kept: dict[str, Arrays] | None = None
    # The case has been calculated before, perhaps under other limits on the size of its numbers.
    repeated: bool = field(default=False, kw_only=True)
    doubts: list[Doubt] = field(default_factory=list, kw_only=True)
    # Each file whose own text says as at which date it is, that date, and whether it surely does.
    stated_dates: list[tuple[object, dt.date, bool]] = field(default_factory=list, kw_only=True)
    # If it is a list, it gets each sheet that is opened. A run has none, so as not to hold them.
    opened: list[Any] | None = field(default=None, kw_only=True)

    def doubt(self, doubt: Doubt) -> None:
        """Readers go through `FileInput.doubt` or `Sheet.doubt`, which know what was confirmed."""
        if not any(known.source is doubt.source and known == doubt for known in self.doubts):
            self.doubts.append(doubt)

    def note(self, text: Text) -> None:
        """Tell the user something that was decided for them."""
        if text not in self.notes:
            self.notes.append(text)

    def map_blocks(
        self, stage: Message, count: int, size: int, calculate: Callable[[range], Arrays]
    ) -> Iterator[Arrays]:
        """Calculate `count` items in blocks of `size`, and yield the blocks in order.

        All heavy work goes through here, and the caller reads every block. A queue may run blocks
        on other workers or restore them after a crash. So `calculate` has no side effect, returns
        small numeric arrays, and does not call `map_blocks`; and the sequence of calls, with their
        counts and sizes, depends on the case alone.
        """
        blocks = split(count, size)
        self.progress(stage, 0.0)
        for done, arrays in enumerate(self.in_threads(blocks, calculate), start=1):
            self.progress(stage, done / len(blocks))
            yield arrays

    def in_threads(
        self, blocks: Sequence[range], calculate: Callable[[range], Arrays]
    ) -> Generator[Arrays, None, None]:
        def in_row_order(block: range) -> Arrays:
            # A sum can depend on the layout, so a block has the one that a stored block has.
            return {key: np.asarray(value, order="C") for key, value in calculate(block).items()}

        if self.threads == 1 or len(blocks) == 1:
            yield from map(in_row_order, blocks)
            return
        pool = ThreadPoolExecutor(self.threads)
        # A short window keeps memory flat and lets a cancellation take effect at once.
        pending: deque[Future[Arrays]] = deque()
        try:
            for block in blocks:
                # NumPy's treatment of overflow is in the context, which a thread does not inherit.
                pending.append(pool.submit(copy_context().run, in_row_order, block))
                if len(pending) > 2 * self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
