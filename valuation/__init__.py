"""The Django application."""

# The old import paths of this package are in the same table as the engine's.
from simulations import aliases  # noqa: F401
