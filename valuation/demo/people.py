"""The demo's sign-ins. Passwords are generated, and kept where only this account can read them."""

from __future__ import annotations

import json

from django.conf import settings

from valuation.models import Role, User
from valuation.services.accounts import people


def demo_sign_ins() -> dict[str, str]:
    """Make one person for each role, named after it. Returns the passwords not changed since."""
    path = settings.HOME / "demo-sign-ins.json"
    passwords: dict[str, str] = json.loads(path.read_bytes()) if path.exists() else {}
    for role in Role:
        if not User.objects.filter(username=role.value).exists():
            _person, passwords[role.value] = people.add_by_command(username=role.value, role=role)
            path.touch(mode=0o600)
            path.write_text(json.dumps(passwords), "utf-8")
    found = User.objects.filter(username__in=passwords, is_active=True).order_by("id")
    return {
        p.username: passwords[p.username] for p in found if p.check_password(passwords[p.username])
    }
