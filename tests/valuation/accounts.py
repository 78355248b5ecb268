"""Accounts that share one password."""

from valuation.models import User

PASSWORD = "correct horse battery"


def person(username, role="", **details):
    return User.objects.create_user(
        username, f"{username}@example.com", PASSWORD, role=role, **details
    )
