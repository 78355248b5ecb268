from __future__ import annotations

from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.core.management import CommandError


class Command(createsuperuser.Command):
    """Replaces Django's command, which would add an all-powerful user with no audit event."""

    help = "People have roles here. Use `calmweb adduser NAME --role administrator`."
    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> None:
        raise CommandError(self.help, returncode=2)
