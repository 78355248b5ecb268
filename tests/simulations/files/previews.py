"""The rows that an upload's preview shows, for any kind of input."""

from simulations.cases.fields import fields_of
from tests.simulations.case_runner import context_with


def preview(source, content):
    required = {
        name: field.setting.suggested or field.choices[0]
        for name, field in fields_of(source).items()
        if field.setting and field.info.is_required()
    }
    table = source(file="f", **required).preview(context_with({"f": content})).table
    return list(table.rows())
