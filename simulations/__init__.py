"""The calculation engine: pure functions from a frozen case to a result."""

# Before any other module: one redirects old import paths, and the other hashes the source.
from simulations import aliases, fingerprint  # noqa: F401

__version__ = "2.0.0.dev0"
