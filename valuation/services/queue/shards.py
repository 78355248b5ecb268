"""The rows and files of one stage's shards.

What nobody has claimed yet is one long shard, from which each worker cuts what suits its speed.
Where the cuts fall changes no number, since every block is stored apart and merged in order.
"""

from __future__ import annotations

import json
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.db.models import Q, QuerySet
from django.db.models.functions import Now

from simulations.context import Arrays
from valuation import storage
from valuation.models import Job, Shard
from valuation.services.queue import presence
from valuation.services.queue.leases import Lease, expiry

logger = logging.getLogger(__name__)

FOLDER = "shards"


def claimable() -> QuerySet[Shard]:
    """Unfinished, and never claimed, given back, or held by a worker that went silent."""
    return Shard.objects.filter(Q(token=None) | Q(lease_until__lt=Now()), sha256="")


def encode(blocks: Sequence[Arrays]) -> bytes:
    """A line of JSON, then each array's bytes. Nothing is pickled, so a file cannot run code."""
    arrays = [array for block in blocks for array in block.values()]
    if any(array.dtype.hasobject for array in arrays):
        raise TypeError("A block must hold only numeric arrays.")
    layout = [{key: (a.dtype.str, a.shape) for key, a in block.items()} for block in blocks]
    return b"".join([json.dumps(layout).encode(), b"\n", *(array.tobytes() for array in arrays)])


def decode(content: bytes) -> list[Arrays]:
    layout = content[: content.index(b"\n") + 1]
    offset, blocks = len(layout), []
    for described in json.loads(layout):
        block = {}
        for key, (dtype, shape) in described.items():
            flat = np.frombuffer(content, dtype, math.prod(shape), offset)
            block[key], offset = flat.reshape(shape).copy(), offset + flat.nbytes
        blocks.append(block)
    return blocks


@dataclass(frozen=True)
class StageShards:
    lease: Lease
    stage: int
    plan: str

    @property
    def _folder(self) -> str:
        return f"{FOLDER}/{self.lease.job.pk}"

    @property
    def _key(self) -> dict[str, Any]:
        return {"job": self.lease.job, "stage": self.stage, "engine": presence.engine()}

    def _rows(self) -> QuerySet[Shard]:
        return Shard.objects.filter(**self._key)

    def exist(self) -> bool:
        found = self._rows().first() if self.lease.has_shards else None
        if found and found.plan != self.plan:
            raise RuntimeError(f"Stage {self.stage} was {found.plan} and is now {self.plan}.")
        return found is not None

    def later(self) -> QuerySet[Shard]:
        return self.lease.job.shards.filter(stage__gt=self.stage)

    def open(self, done: Sequence[Arrays], total: int) -> None:
        """Keep the first blocks, and offer the others to every worker."""
        sha256 = storage.put(encode(done), self._folder)
        self.lease.has_shards = True
        with self.lease.writing():
            key = self._key | {"plan": self.plan}
            Shard.objects.create(
                **key, first=0, stop=len(done), sha256=sha256, worker=presence.own_name()
            )
            if len(done) < total:
                Shard.objects.create(**key, first=len(done), stop=total)

    def claim(self, most: int) -> Shard | None:
        free = claimable().filter(**self._key).order_by("first")
        if not free.exists():
            return None
        with self.lease.writing():
            if (shard := free.first()) is None:
                return None
            rest = range(shard.first + most, shard.stop)
            if rest:
                Shard.objects.create(**self._key, plan=self.plan, first=rest.start, stop=rest.stop)
                shard.stop = rest.start
            shard.token, shard.worker = self.lease.token, presence.own_name()
            shard.lease_until = expiry()
            shard.save()
        return shard

    def finish(self, shard: Shard, blocks: Sequence[Arrays]) -> None:
        """Does nothing if another worker has taken the shard over meanwhile."""
        sha256 = storage.put(encode(blocks), self._folder)
        with self.lease.writing():
            held = Shard.objects.filter(pk=shard.pk, token=self.lease.token, stop=shard.stop)
            held.update(sha256=sha256, token=None, lease_until=None)

    def load(self, first: int) -> list[Arrays] | None:
        """The blocks of the shard that starts here, if it is finished."""
        shard = self._rows().filter(first=first).exclude(sha256="").first()
        if shard is None:
            return None
        try:
            return decode(storage.get(shard.sha256, folder=self._folder))
        except storage.DamagedFile:
            with self.lease.writing():
                Shard.objects.filter(pk=shard.pk).update(sha256="")
            logger.warning("Shard %s is missing or damaged, and will be calculated again", shard)
            return None

    def abandon(self) -> None:
        with self.lease.writing():
            self._rows().delete()


def forget_other_engines(lease: Lease) -> None:
    """After an upgrade a job starts again, so that its result comes from one engine."""
    if lease.has_shards:
        with lease.writing():
            lease.job.shards.exclude(engine=presence.engine()).delete()


def remove_files(job_id: int) -> None:
    try:
        storage.remove_folder(f"{FOLDER}/{job_id}")
    except OSError as error:
        logger.warning("The shards of job %s will be removed later: %s", job_id, error)


def remove_stray_files() -> None:
    """Remove the shard files of ended jobs, which a cancellation or a lost worker can leave."""
    stored = {int(name) for name in storage.listed(FOLDER)[0] if name.isdecimal()}
    active = Job.objects.filter(status__in=Job.ACTIVE).values_list("pk", flat=True)
    for job_id in stored - set(active):
        remove_files(job_id)
