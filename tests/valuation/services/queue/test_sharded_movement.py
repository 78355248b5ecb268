"""An analysis of movement makes many valuations in one job."""

from tests.simulations.calm.small_cases import STOCHASTIC
from tests.simulations.movement.chains import START, YEAR, Moved, into_calm, projection
from valuation.models import Shard
from valuation.services.queue.leases import Lease
from valuation.services.queue.sharding import ShardedContext


def test_its_blocks_are_stored_and_read_again_in_the_same_order(submit, settings):
    settings.SHARD_SECONDS, settings.WORKER_THREADS = 1e-9, 1
    closing = {"count": 90, "duration_months": 12}, {"count": 5}
    chains = (
        into_calm(projection(START, {"term": 10}, {"count": 100}), **STOCHASTIC),
        into_calm(projection(YEAR, {"term": 10}, *closing), rate=0.04, **STOCHASTIC),
    )
    alone, lease = Moved(*chains), Lease.claim(submit().job_id)
    assert Moved(*chains, context=ShardedContext(None, lease=lease)).steps == alone.steps
    stored, lease.stages = Shard.objects.count(), 0
    assert Moved(*chains, context=ShardedContext(None, lease=lease)).steps == alone.steps
    assert Shard.objects.count() == stored > 0
