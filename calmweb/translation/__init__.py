"""Tools that keep the French catalogues complete: `python -m calmweb.translation --help`."""
