"""Commands for a fresh clone. They need only the standard library to start."""
