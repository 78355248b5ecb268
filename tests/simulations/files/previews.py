"""The rows that an upload's preview shows, for any kind of input."""

from simulations.cases.fields import fields_of
from tests.simulations.case_runner import context_with


def preview(source, content, doubts=None, **options):
    required = {
        name: field.setting.suggested or field.choices[0]
        for name, field in fields_of(source).items()
        if field.setting and field.info.is_required()
    }
    context = context_with({"f": content}, doubts=[] if doubts is None else doubts)
    table = source(file="f", **required, **options).preview(context).table
    return list(table.rows())
