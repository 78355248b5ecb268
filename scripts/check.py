"""Install, then lint, type-check and test. Further arguments go to pytest."""

from __future__ import annotations

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scripts.environment import BIN, ROOT, install

LINTERS = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["lint-imports"])
# In the order of collection the slow tests come first, so both processes finish together.
PYTEST = ["pytest", "--numprocesses=2", "--dist=loadgroup", "--no-loadscope-reorder", "-q"]


def run(tool: str, *arguments: str) -> int:
    print("==", tool, *arguments, flush=True)
    return subprocess.call([str(BIN / tool), *arguments], cwd=ROOT)


def main() -> int:
    python = install(development=True)
    if any(run(*linter) for linter in LINTERS):
        return 1
    with ThreadPoolExecutor(1) as beside_the_tests:
        mypy = [str(python), "-m", "mypy"]
        typing = beside_the_tests.submit(
            subprocess.run, mypy, cwd=ROOT, capture_output=True, text=True
        )
        tested = run(*PYTEST, *sys.argv[1:])
    typed = typing.result()
    print("== mypy", typed.stdout + typed.stderr, sep="\n", end="")
    return tested or typed.returncode


if __name__ == "__main__":
    sys.exit(main())
