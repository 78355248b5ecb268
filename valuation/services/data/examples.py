"""The example cases' files, to download or to save as inputs. What is saved already is reused."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from calmweb.resources import RESOURCES
from simulations.cases.fields import files_in, replace_files
from simulations.cases.kind import Kind
from simulations.cases.run import build_case, case_values, parse_case
from simulations.errors import refuse
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.text import _
from valuation.models import Input, Segment, User
from valuation.services.data import inputs, previews, segments

EXAMPLES = RESOURCES / "examples"
LABEL = "(illustrative)"


def files_in_example(kind: Kind) -> dict[str, Path]:
    """By file type, the first such file in its example. A company's own kind may have none."""
    path = EXAMPLES / f"{kind.name}.toml"
    if not path.exists():
        return {}
    files = files_in(build_case(parse_case(path.read_bytes(), path.name))).values()
    return {file.kind: EXAMPLES / file.file for file in reversed(files)}


def save_example(*, actor: User, kind: Kind) -> Segment:
    """A segment with the files of the kind's example."""
    if not files_in_example(kind):
        raise refuse(_("This run type has no example data."))
    examples = Examples(actor)
    segment = examples.segment("Segment")
    segments.require_active(segment)
    examples.example(f"{kind.name}.toml", segment)
    return segment


@dataclass
class Examples:
    analyst: User

    def segment(self, name: str, description: str = "") -> Segment:
        name = f"{name} {LABEL}"
        return Segment.objects.filter(name=name).first() or segments.save_segment(
            actor=self.analyst, name=name, description=description
        )

    def input(
        self,
        kind: str,
        filename: str,
        content: bytes,
        options: Mapping[str, Any],
        segment: Segment | None = None,
    ) -> Input:
        schema = inputs.input_schema(kind)
        segment = segment if schema.per_segment else None
        words = PurePath(filename).stem.replace("_", " ").capitalize()
        name = f"{words.replace('Ifrs17', 'IFRS 17')} {LABEL}"
        spelt_out = previews.options_of(previews.file_input(schema, filename, options))
        named = Input.objects.filter(kind=kind, name=name, segment=segment).defer("preview")
        known = (one for one in named if previews.without(one.options, "carried") == spelt_out)
        return next(known, None) or inputs.save_input(
            actor=self.analyst,
            kind=kind,
            name=name,
            filename=filename,
            content=content,
            options=options,
            segment=segment,
        )

    def example(
        self, name: str, segment: Segment | None = None, without: Sequence[str] = ()
    ) -> dict[str, Any]:
        """An example's whole case, with its files saved as inputs and replaced by their ids."""
        case = build_case(parse_case((EXAMPLES / name).read_bytes(), name))

        def save(key: str, schema: type[FileInput], file: dict[str, Any]) -> int:
            path = EXAMPLES / file["file"]
            options = {option: value for option, value in file.items() if option != "file"}
            if issubclass(schema, DatedFile) and (date := case.date_of_data(key)):
                options.setdefault("date", date.isoformat())
            return self.input(schema.kind, path.name, path.read_bytes(), options, segment).pk

        values = {key: value for key, value in case_values(case).items() if key not in without}
        return replace_files(type(case), values, save)
