from __future__ import annotations

import signal
import socket
import sys
import threading
from argparse import ArgumentParser
from typing import Any

import waitress
from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command
from django.core.wsgi import get_wsgi_application
from django.db import connection

from valuation.demo.builder import Demo, all_stories
from valuation.demo.people import demo_sign_ins
from valuation.management.base import require_database
from valuation.management.supervision import SupervisedWorker, sweep_until
from valuation.models import Role, User
from valuation.services import work
from valuation.services.accounts import people

HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Start the web server, a worker and the sweeper on this machine."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load illustrative data")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, demo: bool, port: int, **options: Any) -> None:
        server = waitress.create_server(
            get_wsgi_application(),
            sockets=[_listen(port)],
            threads=8,
            # Behind a proxy, pass the forwarded headers on to Django, as gunicorn does.
            clear_untrusted_proxy_headers=not settings.BEHIND_TLS_PROXY,
        )
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        require_database()
        stopping = threading.Event()
        sweeper = threading.Thread(target=sweep_until, args=[stopping], daemon=True)
        try:
            call_command("migrate", verbosity=0)
            with SupervisedWorker():
                sweeper.start()
                sign_ins = demo_sign_ins() if demo else _first_administrator()
                if demo:
                    self._load_demo()
                self._announce(f"http://{HOST}:{server.effective_port}/", sign_ins)
                server.run()
        except KeyboardInterrupt:
            pass
        finally:
            stopping.set()
            if sweeper.is_alive():
                sweeper.join(5)

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        sys.stdout.flush()

    def _announce(self, address: str, sign_ins: dict[str, str]) -> None:
        if settings.BEHIND_TLS_PROXY:
            address = f"{settings.SITE_URL}/ through your proxy to {address}"
        lines = [f"  {name:<14} {password}" for name, password in sign_ins.items()]
        self._say("\n".join([f"\ncalmweb is running at {address}", *lines]))
        self._say(f"Data is in {settings.HOME}. Ctrl-C stops everything.")

    def _load_demo(self) -> None:
        """Load the first story before the address is shown, and the others in the background."""
        loaded = settings.HOME / "demo-loaded"
        if loaded.exists():
            return
        analyst, manager = (
            User.objects.get(username=role) for role in (Role.ANALYST, Role.MANAGER)
        )
        demo = Demo(analyst, manager, work.wait_for)
        first, *others = all_stories()

        def load(stories: list[Any]) -> None:
            for story in stories:
                try:
                    story.load(demo)
                except Exception as error:
                    # Someone may have changed or cancelled what this story needs. Keep serving.
                    self._say(f"Part of the demo was left out: {error}")

        def load_the_others() -> None:
            load(others)
            loaded.touch()
            connection.close()
            self._say("The whole demo is loaded.")

        self._say("Loading the demo. The first start compiles the calculations: allow a minute.")
        load([first])
        threading.Thread(target=load_the_others, daemon=True).start()


def _listen(port: int) -> socket.socket:
    """waitress would bind with SO_REUSEADDR, with which Windows shares a port that is in use."""
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise CommandError(
            f"Port {port} cannot be used ({error}). Choose another with --port."
        ) from None


def _first_administrator() -> dict[str, str]:
    if User.objects.exists():
        return {}
    person, password = people.add_by_command(
        username=Role.ADMINISTRATOR.value, role=Role.ADMINISTRATOR
    )
    return {person.username: password}
