"""What the submitter of a run has typed, as the assumptions or the segment change under it."""

from __future__ import annotations

from valuation.forms.schema import PREFIX, SchemaForm, has_rows
from valuation.services.freezing import in_a_list


def _within(key: str, name: str) -> bool:
    return key == name or key.startswith(f"{name}.")


class ChoicesForm(SchemaForm):
    @property
    def set_aside(self) -> dict[str, str]:
        """What these assumptions have no box for. It comes back with those that have."""
        return {
            PREFIX + key: text
            for key, text in self.typed.items()
            if not any(_within(key, name) for name in self.fields)
        }

    def fill_new_fields(self, fresh: SchemaForm) -> None:
        """Boxes that the earlier assumptions did not have start as on a new form."""
        for name, field in self.fields.items():
            # An unticked box sends nothing, and is not new for that.
            if field.type is not bool and not any(_within(key, name) for key in self.typed):
                self.typed |= {key: text for key, text in fresh.typed.items() if _within(key, name)}

    def change_segment(self, before: SchemaForm, after: SchemaForm) -> None:
        """From the files suggested for one segment to those suggested for another.

        A file that all segments share stays if the submitter chose it.
        """
        for key in self.typed | after.typed:
            field = self.field_at(key)
            if field and field.file_input and not has_rows(field) and not in_a_list(key):
                suggested = self.typed.get(key, "") == before.typed.get(key, "")
                if field.file_input.per_segment:
                    self.typed[key] = after.typed.get(key, "")
                elif suggested and after.typed.get(key):
                    self.typed[key] = after.typed[key]
