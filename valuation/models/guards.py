"""Rules that triggers hold in the database, so that no bug or stray query can break them.

SQLite drops a table's triggers when a migration rebuilds it, so they are taken off before every
`migrate` and put back after it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from django.db import transaction
from django.db.backends.base.base import BaseDatabaseWrapper


@dataclass(frozen=True)
class Guard:
    table: str
    operation: str
    refusal: str
    # An SQL condition that both databases understand. With none, the operation is always refused.
    when: str = "1 = 1"


def _changed(columns: str) -> str:
    tests = (
        f"""COALESCE(CAST(OLD."{name}" AS TEXT), '') <> COALESCE(CAST(NEW."{name}" AS TEXT), '')"""
        for name in columns.split()
    )
    return f"({' OR '.join(tests)})"


def _append_only(table: str) -> list[Guard]:
    return [Guard(table, verb, f"{table} is append-only") for verb in ("UPDATE", "DELETE")]


def _frozen_while_locked(table: str, close: str = "close_id") -> list[Guard]:
    locked = "EXISTS (SELECT 1 FROM valuation_lock k WHERE k.close_id = {} AND k.reason = '')"
    rows = {"INSERT": "NEW", "UPDATE": "OLD", "DELETE": "OLD"}
    return [
        Guard(table, verb, "a locked close is frozen", locked.format(f"{row}.{close}"))
        for verb, row in rows.items()
    ]


GUARDS = [
    *_append_only("auditevent"),
    *_append_only("signoff"),
    *_append_only("runinput"),
    *_append_only("editor"),
    *_append_only("comment"),
    Guard("input", "UPDATE", "an input cannot be changed"),
    Guard("run", "DELETE", "a run cannot be deleted"),
    Guard(
        "run",
        "UPDATE",
        "a run is frozen",
        "OLD.result_sha256 <> '' OR "
        + _changed(
            "job_id kind title segment_id valuation_date version_id trial case choices "
            "submitted_by_id submitted_at"
        ),
    ),
    Guard(
        "run",
        "INSERT",
        "a run on unapproved assumptions is a trial",
        "NOT NEW.trial AND NOT EXISTS (SELECT 1 FROM valuation_assumptionversion v"
        " WHERE v.id = NEW.version_id AND v.status = 'approved')",
    ),
    Guard("reproduction", "DELETE", "a reproduction cannot be deleted"),
    Guard("reproduction", "UPDATE", "a reproduction is final", "OLD.outcome <> ''"),
    Guard("assumptionversion", "DELETE", "a version cannot be deleted"),
    Guard("assumptionversion", "INSERT", "a version starts as a draft", "NEW.status <> 'draft'"),
    Guard(
        "assumptionversion",
        "UPDATE",
        "a submitted version is immutable",
        "OLD.status <> 'draft' AND "
        + _changed(
            "assumption_set_id number assumptions note author_id submitted_by_id submitted_at"
        ),
    ),
    Guard(
        "assumptionversion",
        "UPDATE",
        "a decision is final",
        "OLD.status <> 'submitted' AND "
        + _changed("approved_by_id rejected_by_id decided_at reason"),
    ),
    Guard(
        "assumptionversion",
        "UPDATE",
        "a version cannot move to that status",
        "OLD.status <> NEW.status AND OLD.status || '>' || NEW.status NOT IN ('draft>submitted',"
        " 'submitted>approved', 'submitted>rejected', 'submitted>superseded',"
        " 'approved>superseded', 'submitted>withdrawn', 'draft>discarded')",
    ),
    Guard(
        "assumptionversion",
        "UPDATE",
        "nobody approves what they wrote or edited",
        "EXISTS (SELECT 1 FROM valuation_editor e"
        " WHERE e.version_id = NEW.id AND e.user_id = NEW.approved_by_id)",
    ),
    Guard(
        "editor",
        "INSERT",
        "only a draft is edited",
        "EXISTS (SELECT 1 FROM valuation_assumptionversion v"
        " WHERE v.id = NEW.version_id AND v.status <> 'draft')",
    ),
    Guard(
        "assumptionversion_inputs",
        "DELETE",
        "a submitted version keeps its files",
        "EXISTS (SELECT 1 FROM valuation_assumptionversion v"
        " WHERE v.id = OLD.assumptionversion_id AND v.status <> 'draft')",
    ),
    Guard(
        "signoff",
        "INSERT",
        "only a finished run on approved assumptions is signed, and not by its submitter",
        "NOT EXISTS (SELECT 1 FROM valuation_run r"
        " JOIN valuation_assumptionversion v ON v.id = r.version_id"
        " WHERE r.id = NEW.run_id AND NOT r.trial AND v.status = 'approved'"
        " AND r.result_sha256 <> '' AND r.submitted_by_id <> NEW.signed_by_id)",
    ),
    Guard(
        "signoff",
        "INSERT",
        "nothing is signed under a locked close",
        "EXISTS (SELECT 1 FROM valuation_lockedscope s"
        " JOIN valuation_lock k ON k.id = s.lock_id WHERE s.scope = NEW.scope AND k.reason = '')",
    ),
    *_frozen_while_locked("close", "id"),
    *_frozen_while_locked("line"),
    *_frozen_while_locked("step"),
    *_frozen_while_locked("slot"),
    *_append_only("lockedscope"),
    Guard("lock", "DELETE", "a lock cannot be deleted"),
    Guard(
        "lock",
        "UPDATE",
        "a lock can only be lifted",
        "OLD.reason <> '' OR " + _changed("close_id locked_by_id locked_at head note figures"),
    ),
    Guard("movement", "UPDATE", "an analysis of movement is final", "OLD.result_sha256 <> ''"),
]


def _sqlite(name: str, guard: Guard) -> Iterator[str]:
    yield (
        f"CREATE TRIGGER {name} BEFORE {guard.operation} ON valuation_{guard.table}"
        f" WHEN {guard.when} BEGIN SELECT RAISE(ABORT, '{guard.refusal}'); END"
    )


def _postgresql(name: str, guard: Guard) -> Iterator[str]:
    yield (
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN IF {guard.when}"
        f" THEN RAISE integrity_constraint_violation USING MESSAGE = '{guard.refusal}'; END IF;"
        f" RETURN {'OLD' if guard.operation == 'DELETE' else 'NEW'}; END $$"
    )
    create = f"EXECUTE FUNCTION {name}()"
    table = f"valuation_{guard.table}"
    yield f"CREATE TRIGGER {name} BEFORE {guard.operation} ON {table} FOR EACH ROW {create}"
    if guard.operation == "DELETE":
        yield f"CREATE TRIGGER {name}_all BEFORE TRUNCATE ON {table} FOR EACH STATEMENT {create}"


def remove_guards(connection: BaseDatabaseWrapper) -> None:
    if connection.vendor == "sqlite":
        find, drop = "name FROM sqlite_master WHERE name", "DROP TRIGGER {}"
    else:
        find = "proname FROM pg_proc WHERE pg_function_is_visible(oid) AND proname"
        drop = "DROP FUNCTION {} CASCADE"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {find} LIKE %s", ["calmweb_guard_%"])
        for (name,) in cursor.fetchall():
            cursor.execute(drop.format(name))


def install_guards(connection: BaseDatabaseWrapper) -> None:
    statements = _sqlite if connection.vendor == "sqlite" else _postgresql
    tables = connection.introspection.table_names()
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        remove_guards(connection)
        for number, guard in enumerate(GUARDS):
            if f"valuation_{guard.table}" in tables:
                for statement in statements(f"calmweb_guard_{number}", guard):
                    cursor.execute(statement)
