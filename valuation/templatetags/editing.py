"""How templates show an editor."""

from django import template

from valuation.forms.sections import sheets_of

register = template.Library()
register.filter("sheets", sheets_of)
