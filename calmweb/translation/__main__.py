"""Keep the French catalogues in locale/fr/ complete. See docs/french.md."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from calmweb.languages import read_areas
from calmweb.resources import RESOURCES
from calmweb.translation.check import problems
from calmweb.translation.edit import fill, update


def main(argv: Sequence[str], root: Path = RESOURCES) -> int:
    parser = argparse.ArgumentParser(prog="python -m calmweb.translation", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    updating = commands.add_parser("update", help="list the texts that an area has to translate")
    updating.add_argument("area", help="the catalogue's name, such as calm")
    updating.add_argument("paths", nargs="*", help="its files and folders, from the project's root")
    filling = commands.add_parser("fill", help="read 'code translation' lines from standard input")
    filling.add_argument("area")
    commands.add_parser("tidy", help="drop unused and repeated texts from every area")
    commands.add_parser("check", help="list every problem, and exit 1 if there is one")
    arguments = parser.parse_args(argv)

    if arguments.command == "update":
        if absent := [path for path in arguments.paths if not (root / path).exists()]:
            parser.error(f"no such file or folder: {', '.join(absent)}")
        lines = update(root, arguments.area, arguments.paths)
    elif arguments.command == "tidy":
        # Of two translations, the one in use is the first area's, so the last area gives way.
        lines = [line for area in reversed(read_areas(root)) for line in update(root, area)]
    elif arguments.command == "fill":
        lines = fill(root, arguments.area, sys.stdin.buffer.read().decode("utf-8-sig").split("\n"))
    else:
        lines = problems(root)
    for line in lines:
        print(line)
    return int(bool(lines) and arguments.command in ("fill", "check"))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
