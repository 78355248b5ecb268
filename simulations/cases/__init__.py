"""Case schemas, and the one function that runs a case."""
