from __future__ import annotations

import json
from typing import Any, NoReturn

from django.core.exceptions import FieldError
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper


class JSONText(models.JSONField):
    """JSON that every database returns exactly as it was written.

    PostgreSQL's own type sorts keys, turns 1e20 into a whole number and -0.0 into 0.0. A case
    would then differ from the one submitted, and so could its result.
    """

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text"

    def get_lookup(self, lookup_name: str) -> type[models.Lookup[Any]] | None:
        return super().get_lookup(lookup_name) if lookup_name in ("exact", "isnull") else None

    def get_transform(self, name: str) -> NoReturn:
        # PostgreSQL cannot look inside text. SQLite can, and would let the mistake pass.
        raise FieldError(f"{self.name} is stored as text, so a query cannot use “{name}” on it.")

    def get_db_prep_value(
        self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False
    ) -> str:
        return json.dumps(value, allow_nan=False)
