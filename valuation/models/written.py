"""Columns that hold either what a user typed or what the product wrote, such as an output's name.

The row keeps the words as they were written. Reading the attribute gives the product's words in
the reader's language, and a user's as they were typed.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

from django.db import models
from django.db.models import Q
from django.db.models.query_utils import DeferredAttribute

from calmweb.retelling import clues, retold_as, sentences_in
from simulations.files.grid import unaccented
from simulations.text import Message, Spoken, Text


class _Retold(Spoken):
    stored: str


def _stored(value: Any) -> Any:
    return value.stored if isinstance(value, _Retold) else value


class _Attribute(DeferredAttribute):
    field: Written

    def __get__(self, instance: Any, cls: Any = None) -> Any:
        stored = super().__get__(instance, cls)
        if instance is None or not isinstance(stored, str):
            return stored
        text = self.field.text_of(stored)
        if text == stored:
            return stored
        field = self.field
        relation = (
            field.relation_for(text.template) if isinstance(text, Message) else field.only_with
        )
        # A model that shares the column may lack the relation, as an upload has no run.
        if relation and getattr(instance, f"{relation}_id", None) is None:
            return stored
        retold = _Retold.of(text)
        retold.stored = stored
        return retold

    def __set__(self, instance: Any, value: Any) -> None:
        instance.__dict__[self.field.attname] = _stored(value)


if TYPE_CHECKING:
    _Field = models.Field[str, str]
else:
    _Field = models.Field


class Written(_Field):
    """`wordings` are what the product writes here. They can be reworded only by adding another.

    `only_with` names a relation that is set whenever it does, for words that a user might type too.
    A wording with no values needs none, as it holds nothing of the user's.
    """

    descriptor_class = _Attribute
    plain: str

    def __init__(
        self, *args: Any, wordings: tuple[Message, ...] = (), only_with: str = "", **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.templates = tuple(wording.template for wording in wordings)
        self.only_with = only_with

    def text_of(self, stored: str) -> Text:
        return retold_as(stored, self.templates)

    def relation_for(self, template: str) -> str:
        return self.only_with if "{" in template else ""

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(_stored(value))

    def deconstruct(self) -> Any:
        """The column is an ordinary one, so no migration knows of this class."""
        name, _path, args, options = super().deconstruct()
        return name, self.plain, args, options

    def showing(self, sought: str) -> list[int]:
        """The rows in which the reader sees `sought`, among those that the product wrote."""
        likely = Q(pk=None)
        for template in self.templates:
            related = {f"{name}__isnull": False for name in [self.relation_for(template)] if name}
            for clue in clues([template]):
                likely |= Q(**{f"{self.name}__contains": clue}, **related)
        rows = self.model._default_manager.filter(likely).values_list("pk", self.name)
        sought = unaccented(sought)
        return [pk for pk, stored in rows if sought in unaccented(str(self.text_of(stored)))]


class WrittenName(Written, models.CharField):
    plain = "django.db.models.CharField"


class WrittenText(Written, models.TextField):
    """Sentences. The product's begin with its first wording, or with one of `openings`."""

    plain = "django.db.models.TextField"

    def __init__(self, *args: Any, openings: tuple[Message, ...] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        others = tuple(opening.template for opening in openings)
        self.openings = (*self.templates[:1], *others)
        self.templates += others

    def text_of(self, stored: str) -> Text:
        line = re.split(r"[\r\n]", stored, maxsplit=1)[0]
        first, *rest = sentences_in(line, self.templates)
        if not (isinstance(first, Message) and first.template in self.openings):
            return stored
        if line == stored and not rest:
            return first
        return " ".join(map(str, [first, *rest])) + stored[len(line) :]


def written_in(model: type[models.Model], name: str) -> Written:
    field = model._meta.get_field(name)
    assert isinstance(field, Written)
    return field
