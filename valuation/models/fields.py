from __future__ import annotations

import json
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper


class JSONText(models.JSONField):
    """JSON that every database returns exactly as it was written.

    PostgreSQL's own type sorts keys, turns 1e20 into a whole number and -0.0 into 0.0. A case
    would then differ from the one submitted, and so could its result.
    """

    def db_type(self, connection: BaseDatabaseWrapper) -> str:
        return "text"

    def get_db_prep_value(
        self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False
    ) -> str:
        return json.dumps(value, allow_nan=False)
