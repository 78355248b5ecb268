"""The analysis of movement: why a liability changed between two valuations."""
