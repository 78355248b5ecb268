"""Yield curves: quotes in, discount factors and yields out."""
