"""The database's rows as lines of JSON, which SQLite and PostgreSQL both read back exactly."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from django.apps import apps
from django.apps.registry import Apps
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from valuation.models import AuditEvent, Process, Shard, User
from valuation.models.guards import install_guards, remove_guards

Table = type[models.Model]
_BATCH = 1000


def tables(registry: Apps = apps) -> dict[str, Table]:
    """The tables to back up: not those of running processes, nor Django's unused permissions."""
    unneeded = (Process, Shard, User.groups.through, User.user_permissions.through)
    left_out = {table._meta.db_table for table in unneeded}
    found = registry.get_app_config("valuation").get_models(include_auto_created=True)
    return {t._meta.db_table: t for t in found if t._meta.db_table not in left_out}


def schema() -> dict[str, list[str]]:
    columns = {name: _columns(table) for name, table in tables().items()}
    return {"migrations": migrations(), **columns}


def migrations() -> list[str]:
    applied = MigrationRecorder(connection).applied_migrations()
    return sorted(name for app, name in applied if app == "valuation")


@contextmanager
def as_of_migration(name: str) -> Iterator[Apps]:
    """Take an empty database back to an earlier release's tables, and forward again afterwards.

    Rows that are loaded meanwhile go through the same migrations as in an upgrade.
    """
    if name == migrations()[-1]:
        yield apps
        return
    try:
        call_command("migrate", "valuation", name, verbosity=0)
        yield MigrationLoader(connection).project_state(("valuation", name)).apps
    finally:
        call_command("migrate", verbosity=0)


def _columns(table: Table) -> list[str]:
    return [field.attname for field in table._meta.concrete_fields]


@contextmanager
def one_moment() -> Iterator[None]:
    """Every read inside sees the same state, and nobody who writes has to wait."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield
        return
    # Django's own transaction would take SQLite's write lock.
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def dump(table: Table) -> Iterator[bytes]:
    rows = table._base_manager.order_by("pk").values_list(*_columns(table))
    for row in rows.iterator(_BATCH):
        yield json.dumps(row, default=_as_text).encode() + b"\n"


def _as_text(value: object) -> str:
    # Django's serializers drop the microseconds, which the audit chain's hashes cover.
    return value.isoformat() if isinstance(value, dt.date) else str(value)


@contextmanager
def unguarded() -> Iterator[None]:
    """Lift the guard triggers for one transaction, so they return whether it succeeds or fails."""
    with transaction.atomic():
        remove_guards(connection)
        yield
        # PostgreSQL creates no trigger on a table whose references are still unchecked.
        connection.check_constraints()
        install_guards(connection)


def load(table: Table, columns: list[str], lines: Iterable[bytes]) -> None:
    fields = {field.attname: field for field in table._meta.concrete_fields}
    if sorted(fields) != sorted(columns):
        raise ValueError(f"{table._meta.db_table} has other columns.")
    named = (zip(columns, json.loads(line), strict=True) for line in lines)
    rows = (table(**{name: fields[name].to_python(value) for name, value in row}) for row in named)
    while batch := list(islice(rows, _BATCH)):
        table._base_manager.bulk_create(batch)


def continue_numbering(table: Table) -> None:
    """Start new ids after those in use, and those of deleted rows that the audit trail names."""
    if not table._meta.auto_field:
        return
    named = AuditEvent.objects.filter(object_type=table._meta.model_name)
    last = max(
        table._base_manager.aggregate(last=models.Max("pk"))["last"] or 0,
        named.aggregate(last=models.Max("object_id"))["last"] or 0,
    )
    arguments = [table._meta.db_table, last]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", arguments[:1])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", arguments)
        elif last:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", arguments)
