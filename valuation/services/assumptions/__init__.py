"""Assumption sets, from draft to approval."""
