"""Preview a few policies, and list a result's doubts."""

from simulations.policies.policy_file import PolicyFile
from tests.simulations.case_runner import context_with
from tests.simulations.policies.small_cases import policy_file


def doubts(result):
    failed = (check for check in result.checks if not check.passed)
    return [str(check.message) for check in failed if "doubt." in check.id]


def previewed(rows, **options):
    """`rows` is a file's text, or how each policy differs from the usual one."""
    context = context_with({"policies.csv": rows if isinstance(rows, str) else policy_file(rows)})
    return PolicyFile(file="policies.csv", **options).preview(context), context
