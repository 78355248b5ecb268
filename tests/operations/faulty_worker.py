"""The `calmweb` command, with runs that misbehave on request.

A run titled "fatal" kills its worker. One titled "slow" dawdles over each block for as long as
the file `slow` is in the data folder.
"""

import os
import signal
import time

import django

from calmweb.cli import main

if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "calmweb.settings"
    django.setup()
    from django.conf import settings

    from valuation.services.queue.sharding import ShardedContext

    map_blocks = ShardedContext.map_blocks

    def misbehaving(self, stage, count, size, calculate):
        title = self.lease.job.audited.title

        def faulty(block):
            if title == "fatal":
                os.kill(os.getpid(), signal.SIGKILL)
            if title == "slow" and (settings.HOME / "slow").exists():
                time.sleep(1)
            return calculate(block)

        return map_blocks(self, stage, count, size, faulty)

    ShardedContext.map_blocks = misbehaving
    main()
