"""Read settings from the environment, refusing a bad value by name."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import re
import secrets
import tempfile
from pathlib import Path
from urllib.parse import SplitResult, urlsplit
from zoneinfo import ZoneInfo

from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    value = text(name, "false").lower()
    if value not in ("true", "false", "1", "0"):
        raise ImproperlyConfigured(f"{name} is {value!r}: expected true or false.")
    return value in ("true", "1")


def whole(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < 1:
        raise ImproperlyConfigured(f"{name} is {value!r}: expected a whole number of at least 1.")
    return int(value)


def seconds(name: str, default: float) -> float:
    value = text(name, str(default))
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", value) or not float(value):
        raise ImproperlyConfigured(f"{name} is {value!r}: expected a positive number of seconds.")
    return float(value)


def choice(name: str, *choices: str) -> str:
    """The first of the choices is the default."""
    value = text(name, choices[0]).lower()
    if value not in choices:
        raise ImproperlyConfigured(f"{name} is {value!r}: expected {' or '.join(choices)}.")
    return value


def required(name: str, because: str) -> str:
    if not text(name):
        raise ImproperlyConfigured(f"{name} must be set, since {because} is.")
    return text(name)


def pairs(name: str, *values: str) -> dict[str, str]:
    """From `key=value;key=value`. A key may hold commas and equals signs, as a directory's does."""
    found = {}
    for item in filter(str.strip, text(name).split(";")):
        key, _equals, value = map(str.strip, item.rpartition("="))
        if not key or value not in values:
            raise ImproperlyConfigured(
                f"{name} has {item.strip()!r}: expected a name, = and one of {', '.join(values)}."
            )
        found[key] = value
    return found


def extra(module: str, name: str, because: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise ImproperlyConfigured(f"{because} is set: install calmweb with the extra [{name}].")


def time_zone(name: str, default: str) -> str:
    try:
        return ZoneInfo(text(name, default)).key
    except (KeyError, ValueError, OSError):
        raise ImproperlyConfigured(
            f"{name} is {text(name)!r}: expected a time zone such as {default}."
        ) from None


def url(name: str, *schemes: str) -> SplitResult | None:
    if not text(name):
        return None
    # The value is left out of these messages because it may hold a password.
    try:
        parts = urlsplit(text(name))
        parts.port  # noqa: B018 - raises if it is no number
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} is not a valid URL. Percent-encode any / ? # or @ in a password."
        ) from None
    if parts.scheme not in schemes:
        expected = " or ".join(f"{scheme}://" for scheme in schemes)
        raise ImproperlyConfigured(f"{name} must start with {expected}.")
    return parts


def home_folder() -> Path:
    home = Path(text("CALMWEB_HOME", "~/.calmweb")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"CALMWEB_HOME cannot be {home}: {error.strerror}.") from None
    return home


def stored_secret(path: Path) -> str:
    """A secret made on first use and readable by its owner alone."""
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50).encode())
        # Hard-linking fails if the file exists, so processes that start together get the same
        # secret.
        try:
            os.link(draft.name, path)
        except OSError:
            if not path.exists():  # the file system has no links
                Path(draft.name).replace(path)
        # It may have been moved, and Windows can refuse while another process reads the secret.
        with contextlib.suppress(OSError):
            Path(draft.name).unlink()
    return path.read_text("utf-8")
