from __future__ import annotations

import contextlib
import signal
import threading
from typing import Any

from valuation.management.base import DataCommand
from valuation.management.supervision import sweep_until


class Command(DataCommand):
    help = "Keep requeuing jobs whose worker died, and republishing those whose message was lost."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            sweep_until(threading.Event())
