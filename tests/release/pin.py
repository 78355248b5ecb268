"""Pin this version's interface and stored data: `python -m tests.release.pin`.

Run it once for each release. Folders of earlier releases are never made again.
"""

import json
import os
import shutil
import sys
from pathlib import Path

import django

import simulations


def make_data(folder):
    """A finished run of each kind, on approved assumptions, signed off."""
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection

    from calmweb.celery import app
    from simulations.cases.kind import all_kinds
    from valuation.demo.builder import Demo
    from valuation.models import Job, Role
    from valuation.services import work
    from valuation.services.accounts import people

    call_command("migrate", verbosity=0)
    app.send_task = lambda *arguments, **options: None
    cast = [
        people.add_by_command(username=r.value, role=r)[0] for r in (Role.ANALYST, Role.MANAGER)
    ]
    demo = Demo(*cast, work.perform_job)
    for kind in all_kinds():
        segment = demo.segment(str(kind.title)) if kind.values_segment else None
        case = demo.example(f"{kind.name}.toml", segment)
        if kind.name in ("calm", "calibration", "segfund"):
            # Few scenarios keep the folder small and its test quick.
            case["stochastic"]["count"] = 1000
        demo.run(kind.name, demo.approved(kind.name, case), case, segment, official=True)
    Job.objects.update(worker="")
    with connection.cursor() as cursor:
        cursor.execute("VACUUM INTO %s", [str(folder / "calmweb.sqlite3")])
    shutil.copytree(settings.HOME / "files", folder / "files")
    call_command("backup", folder.parent.parent / "backups" / f"{simulations.__version__}.zip")


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from calmweb.resources import RESOURCES
    from calmweb.translation.released import pin_messages
    from tests.release import imports, interface

    folder = Path(__file__).parent / simulations.__version__
    if folder.exists():
        sys.exit(f"Release {folder.name} is pinned already.")
    (folder / "data").mkdir(parents=True)
    make_data(folder / "data")
    pin_messages(RESOURCES, simulations.__version__)
    for name, content in {
        "openapi.json": interface.api_schema(),
        "cases.json": interface.case_schemas(),
        "commands-and-pages.json": interface.commands_and_pages(),
        "python.json": interface.python_lines(),
    }.items():
        (folder / name).write_text(json.dumps(content, indent=1, default=str) + "\n")
    names = folder.parent / "names" / f"{folder.name}.json"
    names.write_text(json.dumps(imports.offered(), indent=1) + "\n")


if __name__ == "__main__":
    main()
