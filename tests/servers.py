"""A PostgreSQL and a Redis of a test's own, on free loopback ports, which it may stop at will."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import psycopg
import pytest
import redis

from tests.processes import free_port, wait_until


class Server:
    """Use it in a `with` block, which starts it and then removes every trace of it."""

    def __init__(self):
        self.port = free_port()
        # Not pytest's folder, which PostgreSQL's user may not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="calmweb-server-"))
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def restart(self):
        self.stop()
        self.start()

    def _launch(self, command, **options):
        log = self.folder / "log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                **options,
            )

        def started():
            assert self.process.poll() is None, log.read_text()
            return self._answers()

        wait_until(started, type(self).__name__, 60)

    def _end(self, how):
        if self.process:
            self.process.send_signal(how)
            self.process.wait(60)
            self.process = None


class PostgreSQL(Server):
    def __init__(self):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (installed[-1] if installed else None)
        if not initdb:
            pytest.skip("PostgreSQL is not installed")
        super().__init__()
        self._programs = Path(initdb).resolve().parent
        self._numbers = count(1)
        # It refuses to run as root.
        self._owner = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        if self._owner:
            shutil.chown(self.folder, "nobody")

    def start(self):
        data = self.folder / "data"
        if not data.exists():
            options = "--username=calmweb --auth=trust --encoding=UTF8 --locale=C --no-sync"
            subprocess.run(
                [self._programs / "initdb", *options.split(), data],
                cwd=self.folder,
                capture_output=True,
                check=True,
                **self._owner,
            )
        # -F skips fsync, which guards only against the machine itself failing.
        options = ["-D", data, "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]
        self._launch([self._programs / "postgres", *options], **self._owner)

    def stop(self):
        """As a crash does: connections are cut, and the next start recovers from the log."""
        self._end(signal.SIGQUIT)

    def url(self, database="postgres"):
        return f"postgresql://calmweb@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty database, for CALMWEB_DATABASE_URL."""
        name = f"calmweb_{next(self._numbers)}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _answers(self):
        try:
            psycopg.connect(self.url(), connect_timeout=5).close()
        except psycopg.OperationalError:
            return False
        return True


class Redis(Server):
    """Without `options` it keeps nothing, so it restarts empty."""

    def __init__(self, *options):
        if not shutil.which("redis-server"):
            pytest.skip("Redis is not installed")
        super().__init__()
        self._options = options

    def start(self):
        address = ["--bind", "127.0.0.1", "--port", self.port]
        self._launch(["redis-server", *address, "--save", "", *self._options])

    def stop(self):
        self._end(signal.SIGKILL)

    def url(self):
        """For CALMWEB_BROKER_URL."""
        return f"redis://127.0.0.1:{self.port}/0"

    def _answers(self):
        try:
            with closing(redis.Redis("127.0.0.1", self.port, retry=None)) as client:
                return client.ping()
        except redis.AuthenticationError:
            return True
        except redis.ConnectionError:
            return False


@pytest.fixture(scope="session")
def postgresql():
    """Shared, so take a `new_database()`, and start it again if you stop it."""
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def redis_server():
    with Redis() as server:
        yield server
