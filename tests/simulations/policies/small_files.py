"""Preview a few policies, and list a result's doubts."""

from simulations.policies.policy_file import PolicyFile
from tests.simulations.case_runner import context_with
from tests.simulations.policies.small_cases import policy_file, project


def doubts(result):
    failed = (check for check in result.checks if not check.passed)
    return [str(check.message) for check in failed if "doubt." in check.id]


def previewed(rows, **options):
    """`rows` is a file's text, or how each policy differs from the usual one."""
    context = context_with({"policies.csv": rows if isinstance(rows, str) else policy_file(rows)})
    return PolicyFile(file="policies.csv", **options).preview(context), context


def valued(headers, *rows, product=None, title="", **options):
    """Policies of one product on men of 40, at issue, with these further columns."""
    lines = [f"{number},P,M,0,40,{row}\n" for number, row in enumerate(rows, 1)]
    text = "".join([title, f"id,product,sex,duration_months,issue_age,{headers}\n", *lines])
    return from_text(text, product, **options)


def from_text(text, product=None, **options):
    file = {"file": "policies.csv", **options}
    return project(product or {"term": 10}, files={"policies.csv": text}, policies=file)
