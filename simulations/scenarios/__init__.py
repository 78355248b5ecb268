"""Interest scenarios."""
