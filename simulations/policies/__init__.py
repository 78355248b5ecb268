"""Liability cash flows projected from policy data."""
