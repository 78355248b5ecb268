"""Install calmweb, load the demo, and start the web server and a worker on this machine."""

from __future__ import annotations

import argparse
import contextlib
import os
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scripts.environment import install


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000)
    port = parser.parse_args().port
    try:
        python = str(install(development=False))
    except KeyboardInterrupt:
        sys.exit("The install was stopped. The next start will do it again.")
    command = [python, "-m", "calmweb", "serve", "--demo", "--port", str(port)]
    if os.name != "nt":
        # The server takes this process's place, so signals reach it directly.
        os.execv(python, command)
    server = subprocess.Popen(command)
    while server.poll() is None:
        # The console sends Ctrl-C to the server too: wait while it stops.
        with contextlib.suppress(KeyboardInterrupt):
            server.wait()
    return server.returncode


if __name__ == "__main__":
    sys.exit(main())
