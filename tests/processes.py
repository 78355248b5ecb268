"""Real calmweb processes on a data folder of their own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


class Site:
    def __init__(self, home, **variables):
        self.home = home
        inherited = {
            k: v for k, v in os.environ.items() if not k.startswith(("CALMWEB_", "DJANGO_"))
        }
        self.environment = inherited | {"CALMWEB_HOME": str(home), **variables}

    def command(self, *arguments):
        return subprocess.run(
            [sys.executable, "-m", "calmweb", *map(str, arguments)],
            cwd=ROOT,
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
            timeout=300,
        )

    def python(self, code):
        """Run code with Django set up on this site, and return what it prints."""
        done = self.command("shell", "--verbosity=0", "--command", code)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, *arguments, module="calmweb"):
        """A process whose output goes to the file `process.log`."""
        self.home.mkdir(parents=True, exist_ok=True)
        log = self.home / f"{arguments[0]}-{time.monotonic_ns()}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [sys.executable, "-m", module, *map(str, arguments)],
                cwd=ROOT,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        process.log = log
        return process

    @contextmanager
    def serving(self, *arguments):
        """`calmweb serve`, with its worker. Sets `address` and `server`."""
        port = free_port()
        self.address = f"http://127.0.0.1:{port}"
        self.server = self.start("serve", "--port", port, *arguments)

        def announced():
            assert self.server.poll() is None, self.server.log.read_text()
            return "Ctrl-C" in self.server.log.read_text()

        try:
            wait_until(announced, "the server")
            yield self
        finally:
            self.server.terminate()
            self.server.wait(30)
