"""The demo: illustrative inputs, approved assumptions and finished runs.

Each module in `stories` defines `load(demo)`, and an `ORDER` among the others.
"""
