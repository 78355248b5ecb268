from __future__ import annotations

from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import OperationalError, connection

from valuation.services.operations.health import migrated


def require_database() -> None:
    try:
        connection.ensure_connection()
    except OperationalError as error:
        raise CommandError(f"The database does not answer: {error}") from None


class DataCommand(BaseCommand):
    """A command on stored data. It gives a plain error if the data is absent or not migrated."""

    def execute(self, *args: Any, **options: Any) -> Any:
        require_database()
        if not migrated():
            raise CommandError(
                f"The database {connection.settings_dict['NAME']} is empty or from an earlier "
                "release. Check CALMWEB_HOME and CALMWEB_DATABASE_URL, or run `calmweb migrate`.",
                returncode=2,
            )
        return super().execute(*args, **options)
