"""Share any kind of calculation among workers, through `Context.map_blocks`.

Each call is a stage. The worker that leads the job calculates as usual until it proves large, and
from then on stores every block. A worker that assists, or that resumes the job, calculates the case
from its start, reading the stages that are stored, until it reaches unfinished shards.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from django.conf import settings

from simulations.context import Arrays, Context, split
from simulations.errors import Cancelled, InputError
from simulations.text import Message
from valuation.models import Shard
from valuation.services.queue import jobs, presence, shards
from valuation.services.queue.leases import Assistance, Lease

MOST_SHARD_BYTES = 2**26
_POLL_SECONDS = 0.05


@dataclass
class ShardedContext(Context):
    threads: int = field(default_factory=lambda: settings.WORKER_THREADS)
    lease: Lease = field(kw_only=True)

    def map_blocks(
        self, stage: Message, count: int, size: int, calculate: Callable[[range], Arrays]
    ) -> Iterator[Arrays]:
        self.lease.stages += 1
        self.progress(stage, 0.0)
        if not count:
            return
        stored = shards.StageShards(self.lease, self.lease.stages, f"{count}/{size}")
        work = _Stage(self, stage, split(count, size), calculate, stored)
        if not isinstance(self.lease, Assistance):
            yield from work.lead()
        elif stored.exist():
            yield from work.assist()
        elif stored.later().exists():
            yield from super().map_blocks(stage, count, size, calculate)
        else:
            raise Cancelled


@dataclass
class _Stage:
    context: ShardedContext
    title: Message
    blocks: list[range]
    calculate: Callable[[range], Arrays]
    stored: shards.StageShards
    # Of one block, as last measured here.
    block_seconds: float = 0.0
    block_bytes: int = 0
    reached: int = 0

    @property
    def lease(self) -> Lease:
        return self.context.lease

    def lead(self) -> Iterator[Arrays]:
        first = [] if self.stored.exist() else self._begin()
        yield from first
        try:
            yield from self._gather(len(first))
        except InputError:
            # A comparison continues after this error, so stop other workers on this stage.
            self.stored.abandon()
            raise
        self.lease.seconds += self.block_seconds * len(self.blocks)

    def assist(self) -> Iterator[Arrays]:
        """Help with this stage. Merge it only once a later stage has work, so never the last."""
        while not (shards.claimable() & self.stored.later()).exists():
            self._work_or_wait()
        yield from self._gather(0)

    def _begin(self) -> list[Arrays]:
        """Calculate and time the first blocks. A small job finishes here, and stores nothing."""
        aim, total = settings.SHARD_SECONDS, len(self.blocks)
        done: list[Arrays] = []
        size, started = 0, time.monotonic()
        with closing(self.context.in_threads(self.blocks, self.calculate)) as calculated:
            for arrays in calculated:
                now = time.monotonic()
                if not done:
                    # The first block may have had to compile, so the pace is taken after it.
                    warm = now
                done.append(arrays)
                size += _bytes(arrays)
                self._report(len(done))
                pace = (now - warm) / max(len(done) - 1, 1)
                long = now - warm > aim / 10 and pace * (total - len(done)) > aim
                if long or now - started > aim or size > MOST_SHARD_BYTES:
                    break
        self.block_seconds = pace or (now - started) / len(done)
        self.block_bytes = size // len(done)
        if len(done) < total or self.lease.seconds + now - started > aim:
            self.stored.open(done, total)
            if len(done) < total:
                jobs.wake_workers(self.lease.job.pk, presence.workers() - 1)
            self._after_shard()
        return done

    def _gather(self, position: int) -> Iterator[Arrays]:
        while position < len(self.blocks):
            if found := self.stored.load(position):
                position += len(found)
                self._report(position)
                yield from found
            else:
                self._work_or_wait()

    def _work_or_wait(self) -> None:
        if shard := self.stored.claim(self._shard_blocks()):
            self._calculate(shard)
            self._after_shard()
        else:
            self.lease.check()
            self.lease.give_way(0.0)
            time.sleep(_POLL_SECONDS)

    def _shard_blocks(self) -> int:
        """Shards shrink towards the end of the stage, so that the workers finish together."""
        threads = self.context.threads
        if not self.block_seconds:
            return threads
        most = min(
            settings.SHARD_SECONDS / self.block_seconds,
            MOST_SHARD_BYTES / max(self.block_bytes, 1),
            max(
                (len(self.blocks) - self.reached) / (2 * max(presence.workers(), 1)),
                settings.SHARD_SECONDS / 10 / self.block_seconds,
            ),
        )
        return max(int(most) // threads, 1) * threads

    def _calculate(self, shard: Shard) -> None:
        started, done = time.monotonic(), []
        blocks = self.blocks[shard.first : shard.stop]
        with closing(self.context.in_threads(blocks, self.calculate)) as calculated:
            for arrays in calculated:
                done.append(arrays)
                self._report(shard.first + len(done))
        self.block_seconds = (time.monotonic() - started) / len(done)
        self.block_bytes = _bytes(done[-1])
        self.stored.finish(shard, done)

    def _after_shard(self) -> None:
        expected = self.lease.seconds + self.block_seconds * len(self.blocks)
        if not isinstance(self.lease, Assistance):
            # The job is making progress, so it is not what killed any earlier worker.
            self.lease.held().update(setbacks=0, expected_seconds=expected)
        self.lease.give_way(expected)

    def _report(self, reached: int) -> None:
        self.reached = max(self.reached, reached)
        self.context.progress(self.title, self.reached / len(self.blocks))


def _bytes(arrays: Arrays) -> int:
    return sum(array.nbytes for array in arrays.values())
