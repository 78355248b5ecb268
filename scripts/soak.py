"""Submit many mixed runs while workers are killed at random. Exit 1 if one is lost or wrong.

It starts its own PostgreSQL, Redis, sweeper and workers on loopback ports, and ends them.
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.operations.cluster import Cluster
from tests.servers import PostgreSQL, Redis

# An example, the changes to it, and how often it is chosen.
MIX: list[tuple[str, dict[str, int], int]] = [
    ("calibration.toml", {}, 5),
    ("calibration.toml", {"stochastic.count": 200_000}, 1),
    ("calm.toml", {}, 5),
    ("calm.toml", {"stochastic.count": 40_000}, 1),
    ("ifrs17.toml", {}, 4),
    ("policies.toml", {}, 3),
    ("segfund.toml", {}, 1),
]
# Workers die far more often here than in life, so bad luck alone could use up three attempts.
SETTINGS = {
    "CALMWEB_LEASE_SECONDS": "5",
    "CALMWEB_SHARD_SECONDS": "0.5",
    "CALMWEB_MAX_ATTEMPTS": "10",
}
ACTIVE = "answer = Job.objects.filter(status__in=Job.ACTIVE).count()"


def soak(cluster: Cluster, options: argparse.Namespace) -> list[str]:
    chance, users = random.Random(options.seed), cluster.users
    chosen = chance.choices(range(len(MIX)), [weight for *_case, weight in MIX], k=options.runs)
    runs: dict[int, int] = {}
    for number, case in enumerate(chosen):
        # Each is submitted twice, as by a double click.
        for _click in range(2):
            by = f"user-{number % options.users}"
            runs[users.submit(*MIX[case][:2], by=by, idempotency_key=str(number))] = case
    one_of_each = {case: run for run, case in runs.items()}
    clean = {case: users.clean_digest(run) for case, run in one_of_each.items()}

    started, kills = time.monotonic(), 0
    while users.evaluate(ACTIVE) and time.monotonic() - started < 60 * options.minutes:
        workers = cluster.ready_workers(options.workers)
        time.sleep(chance.uniform(0, 4))
        victim = chance.choice(workers)
        victim.kill()
        victim.wait()
        kills += 1

    states = {run: users.state(run) for run in runs}
    resumed = sum(state["attempts"] > 1 for state in states.values())
    print(
        f"{len(runs)} runs from {options.users} users in {time.monotonic() - started:.0f} s;"
        f" {kills} workers killed; {resumed} runs resumed."
    )
    faults = [
        f"Run {run}: {state}"
        for run, state in states.items()
        if (state["status"], state["completions"], state["digest"]) != ("done", 1, clean[runs[run]])
    ]
    if (stored := users.evaluate("answer = Run.objects.count()")) != options.runs:
        faults.append(f"{options.runs} runs were submitted, and {stored} are stored.")
    broken, said = users.command("audit", "verify")
    return [*faults, said] if broken else faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"runs": 200, "users": 20, "workers": 3, "minutes": 20, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default {default}")
    parser.add_argument("--embedded", action="store_true", help="on SQLite and the embedded broker")
    options = parser.parse_args()
    with ExitStack() as stack:
        variables = SETTINGS | {"CALMWEB_QUEUE_LIMIT": str(options.runs)}
        if not options.embedded:
            variables["CALMWEB_DATABASE_URL"] = stack.enter_context(PostgreSQL()).new_database()
            variables["CALMWEB_BROKER_URL"] = stack.enter_context(Redis()).url()
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        faults = soak(stack.enter_context(Cluster(home, **variables)), options)
    print("\n".join(faults) or "None lost, none duplicated, and every digest equals a clean run's.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
