"""The calculation engine: pure functions from a frozen case to a result."""

__version__ = "1.0.0"
