"""What a request's body may hold, whatever it is for."""

from __future__ import annotations

import json
import math
import re
from typing import Any

from rest_framework import parsers, serializers

from simulations.cases.extremes import TOO_DEEP, leaves
from simulations.errors import refuse
from simulations.text import _

# A database column holds any number of this many digits.
_WHOLE = re.compile(r"\s*[+-]?[0-9]{1,18}(?:\.0*)?\s*")
NUL = _("The request holds a NUL character, which no text may have.")
# A script that reads a file in the wrong encoding can send these. No database can store them.
_SURROGATE = re.compile("[\ud800-\udfff]")


class JsonParser(parsers.JSONParser):
    def parse(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().parse(*arguments, **options)
        except RecursionError:
            raise refuse(TOO_DEEP) from None


def check_values(values: Any) -> None:
    """Refuse what could not be stored, or written as JSON again."""
    for key, value in leaves(values):
        if isinstance(value, float) and not math.isfinite(value):
            raise refuse(_("Expected a finite number."), key=key)
        if isinstance(value, str) and _SURROGATE.search(value):
            raise refuse(_("The request holds text that is not valid Unicode."))
        if isinstance(value, str) and "\0" in value:
            raise refuse(NUL, key=key)


def check_field(field: Any, value: Any) -> None:
    """Refuse a fraction where a whole number is due. Django would truncate an id of 1.9 to 1."""
    if isinstance(field, serializers.IntegerField | serializers.PrimaryKeyRelatedField):
        if value not in (None, ""):
            require_whole(value, str(field.field_name or field.parent.field_name))
    elif isinstance(field, serializers.ListField | serializers.ManyRelatedField):
        child = field.child if isinstance(field, serializers.ListField) else field.child_relation
        for item in value if isinstance(value, list) else ():
            check_field(child, item)
    elif isinstance(field, serializers.JSONField) and field.binary and isinstance(value, str):
        try:
            check_values(json.loads(value))
        except RecursionError:
            raise refuse(TOO_DEEP, key=field.field_name) from None
        except ValueError:
            # The field itself says that this is not JSON.
            return


def require_whole(value: Any, key: str) -> None:
    if not _WHOLE.fullmatch(str(value)):
        raise refuse(_("Expected a whole number of at most 18 digits."), key=key)
