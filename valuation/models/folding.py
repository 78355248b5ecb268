"""Compare text in the database as people do. SQLite alone knows the case of ASCII letters only."""

from __future__ import annotations

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Func, QuerySet, TextField

from simulations.files.grid import unaccented
from simulations.files.names import name_key

_FUNCTION = "calmweb_folded"


class Folded(Func):
    """Text without case or accents, for a search."""

    function = _FUNCTION
    arity = 1
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        connection.ensure_connection()
        template = "lower(%(expressions)s)"
        # PostgreSQL can normalise no other encoding.
        if connection.connection.info.parameter_status("server_encoding") == "UTF8":
            template = (
                r"lower(regexp_replace(normalize(%(expressions)s::text, NFKD),"
                r" '[\u0300-\u036f]', '', 'g'))"
            )
        return self.as_sql(compiler, connection, template=template, **extra)


def teach_sqlite(connection: BaseDatabaseWrapper, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            _FUNCTION, 1, lambda text: text and unaccented(text), deterministic=True
        )


def name_taken(rows: QuerySet[Any], name: str, field: str = "name") -> bool:
    """Whether a row has this name, in any case and however its accents are encoded."""
    return name_key(name) in map(name_key, rows.values_list(field, flat=True))
