"""What a run was calculated from and with: enough to prove it later."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import metadata
from typing import Any

from pydantic import BaseModel, ConfigDict

import simulations
from simulations.cases.fields import replace_files
from simulations.cases.kind import Case
from simulations.cases.run import case_values
from simulations.results import Result

# The libraries that read the inputs or calculate with them.
LIBRARIES = (
    "charset-normalizer",
    "llvmlite",
    "numba",
    "numpy",
    "pandas",
    "pyarrow",
    "pydantic",
    "python-calamine",
    "scipy",
)


class Document(BaseModel):
    """Frozen facts that are stored and exported as JSON."""

    model_config = ConfigDict(frozen=True)

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class InputFile(Document):
    # The dotted setting that names the file, and the name that it gives.
    key: str
    file: str
    sha256: str
    size: int
    # On a server: what the upload is called, the name of the uploaded file, and its version.
    title: str = ""
    filename: str = ""
    version: int | None = None

    @property
    def shown_name(self) -> str:
        return self.filename or self.file


class AssumptionVersion(Document):
    name: str
    version: int
    # Empty for a version that was not approved.
    approver: str = ""


class Manifest(Document):
    format: int = 1
    kind: str
    inputs: tuple[InputFile, ...]
    assumptions: AssumptionVersion | None
    editions: tuple[str, ...]
    # By dotted setting.
    seeds: dict[str, int]
    generator: str
    engine: str
    python: str
    platform: str
    libraries: dict[str, str]
    digest: str
    # Set when a run of an earlier release was calculated again, by that release's conventions.
    conventions: str | None = None

    @property
    def release(self) -> str:
        """The release by whose conventions the result can be reproduced."""
        return self.conventions or self.engine

    def following(self, release: str) -> Manifest:
        return self if release == self.engine else self.model_copy(update={"conventions": release})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Manifest:
        return cls.model_validate(stored)


def build_manifest(
    case: Case,
    result: Result,
    read_file: Callable[[str], bytes],
    *,
    assumptions: AssumptionVersion | None = None,
    uploads: Mapping[str, Mapping[str, Any]] | None = None,
) -> Manifest:
    """Call it where the run was calculated, since it records that machine's versions.

    `uploads` gives the `title`, `filename` and `version` of each input, by its dotted key.
    """
    inputs = []
    for key, name in named_files(case).items():
        content = read_file(name)
        sha256 = hashlib.sha256(content).hexdigest()
        upload = (uploads or {}).get(key, {})
        inputs.append(InputFile(key=key, file=name, sha256=sha256, size=len(content), **upload))
    return Manifest(
        kind=case.kind,
        inputs=tuple(inputs),
        assumptions=assumptions,
        editions=tuple(result.editions),
        seeds=dict(_seeds(case_values(case), case.special_fields.seed)) if result.generator else {},
        generator=result.generator,
        engine=simulations.__version__,
        python=platform.python_version(),
        platform=f"{platform.system()} {platform.machine()}",
        libraries=library_versions(),
        digest=result.digest(),
    )


def named_files(case: Case) -> dict[str, str]:
    """The name of each file in a case, by the dotted key of its setting."""
    names: dict[str, str] = {}
    replace_files(
        type(case), case_values(case), lambda key, _type, value: names.update({key: value["file"]})
    )
    return names


def _seeds(values: Mapping[str, Any], word: str, prefix: str = "") -> Iterator[tuple[str, int]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from _seeds(value, word, f"{prefix}{name}.")
        elif name == word or name.endswith(f"_{word}"):
            yield prefix + name, value


@cache
def library_versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in LIBRARIES}
