"""Compile kernels, and keep them in a folder that belongs to this engine's source.

numba's `cache=True` notices a change only in a kernel's own file. After a change to a function or
a constant that the kernel takes from another file, it would go on giving the old numbers.
"""

from __future__ import annotations

import contextlib
import re
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, config
from numba.extending import register_jitable
from numba.misc.appdirs import user_cache_dir

from simulations.fingerprint import ENGINE, SOURCE, fingerprint, source_on_disk

_KEY = fingerprint(numba.__version__, llvmlite.__version__, np.__version__)[:16]
_OUR_FOLDER = re.compile(r"calmweb-kernels-[0-9a-f]{16}")
# Long enough that two releases which share a place, and are both in use, keep their kernels.
_UNUSED_SECONDS = 7 * 86400


def compiler() -> Callable[[Callable[..., Any]], Any]:
    """A decorator like `njit`, for a kernel whose machine code is kept between processes."""

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
        if folder():
            # numba has no public way to choose a folder for our functions and not for the user's.
            compiled._cache = _Cache(function)
        return compiled

    return decorate


@cache
def folder() -> Path | None:
    """In the first place that can be written. With none, each process compiles for itself."""
    chosen = config.CACHE_DIR  # type: ignore[attr-defined]
    for place in filter(None, [chosen, ENGINE / "__pycache__", user_cache_dir("calmweb", False)]):
        own = Path(place).absolute() / f"calmweb-kernels-{_KEY}"
        with contextlib.suppress(OSError):
            own.mkdir(parents=True, exist_ok=True)
            # This tries the right to write, and dates the folder's last use. On Windows `tempfile`
            # would try one name after another where it has no right.
            probe = own / uuid.uuid4().hex
            probe.touch()
            probe.unlink()
            _remove_unused(own.parent, before=own.stat().st_mtime - _UNUSED_SECONDS)
            return own
    return None


def _remove_unused(place: Path, *, before: float) -> None:
    """The place may be the user's, so only numba's files in folders of ours are touched."""
    for other in place.glob("*"):
        with contextlib.suppress(OSError):
            ours = _OUR_FOLDER.fullmatch(other.name) and not other.is_symlink()
            if ours and other.stat().st_mtime < before:
                for file in other.glob("*.nb[ci]*"):
                    file.unlink()
                other.rmdir()


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file
        self._origin = f"{function.__module__}-{function.__code__.co_firstlineno}"

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> _Locator:
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(folder())

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return _KEY

    def get_disambiguator(self) -> str:
        return self._origin


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]


class _Cache(caching.FunctionCache):
    """It only saves time, so a full disk or a folder that has gone must not fail a run."""

    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with contextlib.suppress(OSError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            # A process that was upgraded while it ran may hold parts of both releases.
            if source_on_disk() == SOURCE:
                super().save_overload(sig, data)


kernel = compiler()
# A part of a kernel. It compiles faster than `inlined`, as it has no entry point for Python.
kernel_step = register_jitable(error_model="numpy", forceinline=True)
# A small function of numbers, which kernels absorb and Python can call too.
inlined = numba.njit(nogil=True, error_model="numpy", forceinline=True)
