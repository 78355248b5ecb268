from __future__ import annotations

from enum import StrEnum

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy


class Role(models.TextChoices):
    ANALYST = "analyst", gettext_lazy("Analyst")
    MANAGER = "manager", gettext_lazy("Manager")
    AUDITOR = "auditor", gettext_lazy("Auditor")
    ADMINISTRATOR = "administrator", gettext_lazy("Administrator")


class Permission(StrEnum):
    READ = "read"
    PREPARE = "prepare"  # upload, draft, comment and submit
    DECIDE = "decide"  # approve, reject and sign off
    RECALCULATE = "recalculate"  # reproduce and compare, which alter no run
    ADMINISTER = "administer"


_ANALYST = {Permission.READ, Permission.PREPARE, Permission.RECALCULATE}
_PERMISSIONS: dict[str, set[Permission]] = {
    Role.ANALYST: _ANALYST,
    Role.MANAGER: _ANALYST | {Permission.DECIDE},
    Role.AUDITOR: {Permission.READ, Permission.RECALCULATE},
    Role.ADMINISTRATOR: {Permission.READ, Permission.ADMINISTER},
}


class User(AbstractUser):
    """Deactivated, never deleted, so that history keeps the name."""

    role = models.CharField(gettext_lazy("Role"), max_length=20, choices=Role, blank=True)
    language = models.CharField(
        gettext_lazy("Language"), max_length=5, choices=settings.LANGUAGES, blank=True
    )
    # For single sign-on: the provider's issuer, a space, and its lasting name for this person.
    identity = models.CharField(max_length=512, blank=True)
    # A password link is signed with this, so raising it invalidates every link issued so far.
    link_generation = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(
                fields=["identity"], condition=~models.Q(identity=""), name="one_user_per_identity"
            )
        ]

    def __str__(self) -> str:
        name = self.get_full_name()
        return f"{name} ({self.username})" if name else self.username

    def get_absolute_url(self) -> str:
        return reverse("person", args=[self.pk])

    def may(self, permission: Permission) -> bool:
        return self.is_active and (
            self.is_superuser or permission in _PERMISSIONS.get(self.role, ())
        )


class ApiToken(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    read_only = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def usable(self) -> bool:
        return self.revoked_at is None and self.expires_at > timezone.now()
