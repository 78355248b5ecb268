"""Value any mixture of two chains' inputs, and nothing twice."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from simulations.arrays import Floats
from simulations.cases.extremes import refusing_overflow
from simulations.cases.fields import files_in
from simulations.cases.kind import Case, Kind, get_kind
from simulations.cases.run import build_case, case_values
from simulations.context import Context
from simulations.conventions import conventions_of
from simulations.errors import CalculationError, InputError, Problem
from simulations.files.dated import DatedFile
from simulations.files.source import FileInput
from simulations.movement.chain import Link
from simulations.movement.dating import date_taken
from simulations.movement.tree import Fed, Node, feeds_of, get, path_of, put
from simulations.results import Result
from simulations.text import _


class Valuer:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._contents: dict[str, bytes] = {}
        self._names: dict[bytes, str] = {}
        self._results: dict[Hashable, Result] = {}
        self._shares: dict[Hashable, Floats] = {}
        # How many valuations of the liability it has finished.
        self.count = 0

    def planted(self, chain: Sequence[Link]) -> Node:
        """The chain as a tree. Its stored results are known from then on."""
        nodes: list[Node] = []
        for link in chain:
            values: Any = case_values(link.case)
            for key, file in files_in(link.case).items():
                if key in link.fed_by:
                    source, output = link.fed_by[key]
                    part: Any = Fed(nodes[source], output, _without_doubts(file))
                else:
                    part = self._own_file(link, key, file)
                values = put(values, path_of(key), part)
            for path in map(path_of, get_kind(link.case.kind).movement.ignored):
                if get(values, path) is not None:
                    values = put(values, path, None)
            nodes.append(Node(values, link.release, link.name, link.result))
            self._results[nodes[-1].key] = link.result
        return nodes[-1]

    def know(self, node: Node, shares: Floats) -> None:
        self._shares[node.key] = shares

    def knows(self, node: Node) -> bool:
        return node.key in self._shares or node.key in self._results

    def shares(self, node: Node) -> Floats:
        """The liability by row of the segments valued together."""
        if node.key not in self._shares:
            known = node.key in self._results
            self.know(node, _shares_in(self._result(node), node.kind))
            self.count += not known
        return self._shares[node.key]

    def case(self, node: Node) -> Case:
        """With each earlier run's output in its place."""
        for path, fed in feeds_of(node):
            node = put(node, path, self.output(fed))
        return build_case(node.values)

    def output(self, fed: Fed) -> FileInput:
        made = self._result(fed.node).outputs[fed.output]
        options = fed.file.model_dump(exclude_none=True) | dict(made.options)
        name = self._named(made.filename, made.content)
        return type(fed.file).model_validate(options | {"file": name})

    @contextmanager
    def working(self, release: str) -> Iterator[Context]:
        """A context for one calculation, which leaves its notes and doubts behind."""
        stage = _("Analysing the movement: valuation {number}", number=self.count + 1)
        context = replace(
            self._context,
            read_file=self._contents.__getitem__,
            progress=lambda _stage, share: self._context.progress(stage, share),
            notes=[],
            offers={},
            result=None,
            kept=None,
            repeated=True,
            doubts=[],
            stated_dates=[],
        )
        # Also a chance to cancel, in a calculation that has no blocks.
        context.progress(stage, 0.0)
        try:
            with conventions_of(release), refusing_overflow():
                yield context
        except (ValueError, IndexError) as error:
            # Aged data can be in a state that no reader would give, and so that no check expects.
            message = _("The calculation failed: {reason}", reason=str(error))
            raise CalculationError(Problem(message)) from error

    def _result(self, node: Node) -> Result:
        if node.key not in self._results:
            case, kind = self.case(node), node.kind
            with self.working(node.release) as context:
                result = (kind.movement.value or kind.calculate)(case, context)
            result.require_finite()
            # Tables by policy are large, and only the table of shares is read.
            kept = [kind.together.table] if kind.together else []
            tables = {key: result.tables[key] for key in kept if key in result.tables}
            self._results[node.key] = Result(result.figures, tables=tables, outputs=result.outputs)
        return self._results[node.key]

    def _own_file(self, link: Link, key: str, file: FileInput) -> FileInput:
        content = b""
        # A run need not have read every file that its case names, such as an unused table.
        with suppress(InputError):
            content = link.read_file(file.file)
        changes: dict[str, Any] = {"file": self._named(file.file, content)}
        if isinstance(file, DatedFile) and (used_at := link.case.date_of_data(key)):
            changes["date"] = date_taken(type(file), file.date, used_at)
        return _without_doubts(file).model_copy(update=changes)

    def _named(self, name: str, content: bytes) -> str:
        """Equal names mean equal contents, though the two chains' own names may clash."""
        if content not in self._names:
            free, number = name, 1
            while free in self._contents:
                number += 1
                free = f"{name} ({number})"
            self._names[content], self._contents[free] = free, content
        return self._names[content]


def _without_doubts(file: FileInput) -> FileInput:
    return file.model_copy(update={"confirmed": None, "carried": None})


def _shares_in(result: Result, kind: Kind) -> Floats:
    if kind.together and kind.together.table in result.tables:
        return np.asarray(result.tables[kind.together.table][kind.together.column], dtype=float)
    return np.array([result[kind.headline]], dtype=float)
