"""Where the templates, static files, translations and examples are."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a clone keeps them at its top.
RESOURCES = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent


def folder_of(library: str) -> Path:
    """Found without importing the library, which may be slow."""
    found = find_spec(library)
    if not (found and found.origin):
        raise ModuleNotFoundError(f"{library} is not installed.", name=library)
    return Path(found.origin).parent
