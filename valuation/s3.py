"""Files in an S3-compatible bucket, with the same errors as files on a disk."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage

from valuation.storage import StorageFailure


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except (Boto3Error, BotoCoreError, ClientError) as error:
        if isinstance(error, ClientError) and error.response["Error"]["Code"] == "NoSuchKey":
            raise FileNotFoundError(str(error)) from error
        raise StorageFailure(str(error)) from error


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        patience = Config(
            connect_timeout=5,
            read_timeout=60,
            retries={"mode": "standard", "total_max_attempts": 3},
            # Not every compatible store knows the newer checksums, and files carry their own.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        super().__init__(client_config=patience, **options)

    def _open(self, name: str, mode: str = "rb") -> File[bytes]:
        """Download now, so that an error is raised here and not at the first read.

        The library's own way would also take a missing bucket for a missing file.
        """
        copy = tempfile.SpooledTemporaryFile(max_size=2**26)  # noqa: SIM115 - the caller closes it
        with _as_os_errors():
            body = self.bucket.Object(self._normalize_name(name)).get()["Body"]
            copy.writelines(body.iter_chunks(2**20))
        copy.seek(0)
        return File(copy, name)

    def _save(self, name: str, content: File[bytes]) -> str:
        with _as_os_errors():
            return str(super()._save(name, content))

    def delete(self, name: str) -> None:
        with _as_os_errors():
            super().delete(name)

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with _as_os_errors():
            folders, files = super().listdir(name)
        return folders, files
