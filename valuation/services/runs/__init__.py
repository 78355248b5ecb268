"""Runs: submitting, calculating, comparing, reproducing and signing them."""
