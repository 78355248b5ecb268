"""Run cases from values and in-memory files."""

from simulations.cases.run import build_case, load_case, run_case
from simulations.context import Context


def context_with(files=None, **options):
    """A context whose files are given by name, as text or bytes."""
    contents = {
        name: content.encode() if isinstance(content, str) else content
        for name, content in (files or {}).items()
    }
    return Context(contents.__getitem__, **options)


def calculate(values, files=None, **options):
    return run_case(build_case(values), context_with(files, **options))


def calculate_file(path):
    return run_case(*load_case(path))
