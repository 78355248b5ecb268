"""A doubt that was found outside a file, and that the case holds so that it can be reproduced."""

from __future__ import annotations

import json

from pydantic import Field, field_validator

from simulations.settings import Invalid, Section
from simulations.text import Text, _, text_from_json, text_to_json


class CarriedDoubt(Section):
    """Only a server knows last period's totals, or the checks of the run that made a file."""

    code: str = Field(min_length=1)
    # A message as JSON, so that it is still translated when it is shown.
    cause: str
    inherited: bool = False
    # An option of the file that may settle it, once the server reads the file again.
    key: str | None = None

    @classmethod
    def of(
        cls, code: str, cause: Text, *, inherited: bool = False, key: str | None = None
    ) -> CarriedDoubt:
        stored = json.dumps(text_to_json(cause), ensure_ascii=False)
        return cls(code=code, cause=stored, inherited=inherited, key=key)

    @property
    def message(self) -> Text:
        text: Text = text_from_json(json.loads(self.cause))
        return text

    @field_validator("cause")
    @classmethod
    def _can_be_shown(cls, cause: str) -> str:
        try:
            str(text_from_json(json.loads(cause)))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise Invalid(_("This is not a message that a server wrote.")) from None
        return cause
