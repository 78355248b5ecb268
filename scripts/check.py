"""Install, then lint, type-check and test.

`--quick` leaves out the slow tests and PostgreSQL. Further arguments go to pytest.
"""

from __future__ import annotations

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scripts.environment import BIN, ROOT, install

LINTERS = (
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["djlint", "templates", "--lint", "--check"],
    ["lint-imports"],
)
# In the order of collection the slow tests come first, so both processes finish together.
PYTEST = ["pytest", "--numprocesses=2", "--dist=loadgroup", "--no-loadscope-reorder", "-q"]
NO_TESTS_CHOSEN = 5


def run(tool: str, *arguments: str, **variables: str) -> int:
    print("==", *(f"{name}={value}" for name, value in variables.items()), end=" ")
    print(tool, *arguments, flush=True)
    return subprocess.call([str(BIN / tool), *arguments], cwd=ROOT, env=os.environ | variables)


def test(arguments: list[str]) -> int:
    if "--quick" in arguments:
        return run(*PYTEST, "-m", "not slow", *(word for word in arguments if word != "--quick"))
    # Otherwise every process would start by compiling the same kernels.
    run("calmweb", "run", "examples/calm.toml")
    # Tests of real servers spend much of their time waiting, so two cores can serve three.
    on_sqlite = run(*PYTEST, "--numprocesses=3", *arguments)
    # Only the tests that use the database, since SQLite accepts queries that PostgreSQL refuses.
    on_postgresql = run(*PYTEST, *arguments, TEST_DATABASE="postgresql")
    return on_sqlite or (0 if on_postgresql == NO_TESTS_CHOSEN else on_postgresql)


def main() -> int:
    python = install(development=True)
    if any(run(*linter) for linter in LINTERS):
        return 1
    with ThreadPoolExecutor(1) as beside_the_tests:
        mypy = [str(python), "-m", "mypy"]
        typing = beside_the_tests.submit(
            subprocess.run, mypy, cwd=ROOT, capture_output=True, text=True
        )
        tested = test(sys.argv[1:])
    typed = typing.result()
    print("== mypy", typed.stdout + typed.stderr, sep="\n", end="")
    return tested or typed.returncode


if __name__ == "__main__":
    sys.exit(main())
