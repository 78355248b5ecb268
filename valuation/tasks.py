from typing import Any

from celery.signals import worker_shutting_down
from django.db import close_old_connections

from calmweb.celery import WAKE, app
from valuation.services import work
from valuation.services.queue import leases


@app.task(name=WAKE)
def wake(job_id: int) -> None:
    """Work on whatever is next in the queue, which may not be the job that sent the message."""
    close_old_connections()
    work.work_until_idle()


@worker_shutting_down.connect
def _stop(**details: Any) -> None:
    leases.stopping.set()
