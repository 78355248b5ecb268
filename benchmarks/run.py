"""Run every benchmark beside its peer and print the ratios.

Each module in `suites/` defines `measure()`, which yields `Measurement`s.
"""

from __future__ import annotations

import argparse
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    suites = [module.name for module in pkgutil.iter_modules([str(ROOT / "benchmarks/suites")])]
    parser = argparse.ArgumentParser(description="Run the benchmarks beside their peers.")
    parser.add_argument("names", nargs="*", metavar="SUITE", help=f"any of {', '.join(suites)}")
    names = parser.parse_args().names or suites
    if unknown := set(names) - set(suites):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    missed = 0
    for name in names:
        print(name, flush=True)
        for found in importlib.import_module(f"benchmarks.suites.{name}").measure():
            missed += not found.met
            print(
                f"  {'ok  ' if found.met else 'MISS'} {found.name}: {found.value:.2f} {found.unit}"
                f" ({found.bound} {found.target:g}; {found.detail})",
                flush=True,
            )
    return 1 if missed else 0


if __name__ == "__main__":
    sys.path[0] = str(ROOT)
    if sys.prefix == sys.base_prefix:
        from scripts.environment import install

        command = [str(install(development=True)), __file__, *sys.argv[1:]]
        sys.exit(subprocess.call(command))
    sys.exit(main())
