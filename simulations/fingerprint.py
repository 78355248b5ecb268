"""A hash of the engine's source, which tells one engine from another."""

from __future__ import annotations

import hashlib
from pathlib import Path

ENGINE = Path(__file__).resolve().parent


def source_on_disk() -> str:
    digest = hashlib.sha256()
    names = sorted(path.relative_to(ENGINE).as_posix() for path in ENGINE.rglob("[!.]*.py"))
    for name in names:
        # Names count too, since compiled code refers to a class by its module.
        digest.update(f"{name!a}".encode() + hashlib.sha256((ENGINE / name).read_bytes()).digest())
    return digest.hexdigest()


# The source that this process started with. An upgrade may replace the files while it runs.
SOURCE = source_on_disk()


def fingerprint(*surroundings: object) -> str:
    """Of the source together with other facts, such as the versions of libraries."""
    return hashlib.sha256(repr((SOURCE, surroundings)).encode()).hexdigest()
