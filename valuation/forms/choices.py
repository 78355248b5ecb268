"""Keep what was typed on the submit form when other assumptions or another segment are chosen."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from simulations.errors import Problem
from valuation.forms.schema import PREFIX, SchemaForm, has_rows
from valuation.services.data.freezing import in_a_list


def _within(key: str, name: str) -> bool:
    return key == name or key.startswith(f"{name}.")


class ChoicesForm(SchemaForm):
    @property
    def set_aside(self) -> dict[str, str]:
        """What was typed under other assumptions or for another segment, until they come back."""
        return {
            PREFIX + key: text
            for key, text in self.typed.items()
            if not any(_within(key, name) for name in self.fields)
        }

    def take_problems(self, problems: Iterable[Problem]) -> list[Problem]:
        """A section of the assumptions may have only its seed here, and the rest is not ours."""
        others: list[Problem] = []
        for problem in problems:
            mine = any(_within(problem.key or "", name) for name in self.fields)
            (self.problems if mine else others).append(problem)
        return others

    def is_faulty(self, key: str) -> bool:
        return any(_within(problem.key or "", key) for problem in self.problems)

    def readable_values(self) -> dict[str, Any]:
        """As `values`, without what cannot be read yet."""
        return self._read(self.fields, "", [])

    def change_date(self, before: SchemaForm, after: SchemaForm) -> list[tuple[str, str, str]]:
        """Go from the files suggested `before` to those suggested `after`, where none was chosen.

        Returns each list's name, with its old and its new value.
        """
        moves = []
        for key, field in self.fields.items():
            old, new = before.typed.get(key, ""), after.typed.get(key, "")
            if field.file_input and old != new and self.typed.get(key, "") == old:
                self.typed[key] = new
                moves.append((PREFIX + key, old, new))
        return moves

    def fill_new_fields(self, fresh: SchemaForm) -> None:
        """Boxes that the earlier assumptions did not have start as on a new form."""
        for name, field in self.fields.items():
            # An unticked box is never sent, so its absence does not mean that it is new.
            if field.type is not bool and not any(_within(key, name) for key in self.typed):
                self.typed |= {key: text for key, text in fresh.typed.items() if _within(key, name)}

    def change_segment(self, old: int, new: int, before: SchemaForm, after: SchemaForm) -> None:
        """Set the old segment's files aside, and take those that were set aside for the new one.

        The first time, go from the files suggested `before` to those suggested `after`. A file that
        all segments share then stays if the submitter chose it.
        """
        for key in self.typed | after.typed:
            field = self.field_at(key)
            if field and field.file_input and not has_rows(field) and not in_a_list(key):
                chosen = self.typed[f"segment-{old}.{key}"] = self.typed.get(key, "")
                suggested = after.typed.get(key, "")
                shared = not field.file_input.per_segment
                if shared and (chosen != before.typed.get(key, "") or not suggested):
                    suggested = chosen
                self.typed[key] = self.typed.pop(f"segment-{new}.{key}", suggested)
