"""The `calmweb` command."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys


def main() -> None:
    # Otherwise Python spends half a second at the end on freeing the libraries' objects.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output on Windows has a code page that lacks some letters and signs.
        sys.stdout.reconfigure(errors="replace")

    # `run` needs no database and no data folder, so it never loads Django's settings.
    if sys.argv[1:2] == ["run"]:
        from calmweb.run_command import main as run

        sys.exit(run(sys.argv[2:]))

    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    os.environ["DJANGO_SETTINGS_MODULE"] = "calmweb.settings"
    try:
        settings.HOME  # noqa: B018 - loads them
    except ImproperlyConfigured as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    execute_from_command_line(["calmweb", *sys.argv[1:]])
