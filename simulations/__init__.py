"""The calculation engine: pure functions from a frozen case to a result."""

# First of all, so that the source is hashed before any of it is loaded.
from simulations import fingerprint  # noqa: F401

__version__ = "1.0.0"
