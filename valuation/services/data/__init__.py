"""Segments and their files, from upload to the inputs of a frozen case."""
