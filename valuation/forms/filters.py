"""Searching and filtering, for the pages' lists and the API's alike."""

from __future__ import annotations

from functools import reduce
from operator import or_
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import F, Q, QuerySet, Value
from django.db.models.lookups import Contains
from django.utils.translation import gettext_lazy, pgettext_lazy

from simulations.cases.kind import all_bases, all_kinds, input_kinds
from simulations.files.grid import unaccented
from valuation.models import Action, AssumptionVersion, Entity, Input, Job, Role, Segment, User
from valuation.models.folding import Folded
from valuation.models.written import Written
from valuation.services.history.recorded import events_showing
from valuation.services.history.searching import events_saying
from valuation.services.runs import attention

ANY = gettext_lazy("Any")
_MOST_WORDS = 24


class Search(filters.CharFilter):
    """Text in any of these fields, whatever its case and accents. "#12" also finds row 12."""

    def __init__(self, *fields: str) -> None:
        super().__init__(label=gettext_lazy("Search"), widget=forms.SearchInput)
        self.searched = fields

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        found = Q(pk=value.lstrip("#")) if value.lstrip("#").isdecimal() else Q()
        for name in self.searched:
            found |= _holds(name, value)
            if isinstance(field := _own_field(qs, name), Written):
                found |= Q(pk__in=field.showing(value))
        return qs.filter(found)


def _holds(name: str, text: str) -> Q:
    return Q(Contains(Folded(name), Folded(Value(text))))


def _own_field(rows: QuerySet[Any], name: str) -> object:
    return next((field for field in rows.model._meta.fields if field.name == name), None)


class EventSearch(Search):
    """Each word is in a person's names, then or now, in the object's, or in the sentence."""

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        words = [word.rstrip(".,") or word for word in value.split()[:_MOST_WORDS]]
        found = Q()
        for word, saying in zip(words, events_saying(words), strict=True):
            names = [_holds(name, word) for name in ("username", "first_name", "last_name")]
            by = Q(actor__in=User.objects.filter(reduce(or_, names)))
            stored = [_holds(name, word) for name in self.searched]
            found &= reduce(or_, [by, *stored, events_showing(word), saying])
        number = value.lstrip("#")
        return qs.filter(found | Q(pk=number) if number.isdecimal() else found)


class Whole(filters.NumberFilter):
    field_class = forms.IntegerField


class Sort(filters.ChoiceFilter):
    """By a column's name, descending after a minus sign. `fields` has the field behind each."""

    def __init__(self, **fields: str) -> None:
        choices = [(sign + name,) * 2 for name in fields for sign in ("", "-")]
        super().__init__(choices=choices, widget=forms.HiddenInput)
        self.sorted = fields

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        field = F(self.sorted[value.removeprefix("-")])
        order = field.desc if value.startswith("-") else field.asc
        return qs.order_by(order(nulls_last=True), "-pk")


def _choice(label: Any, choices: Any, field: str | None = None, **options: Any) -> Any:
    return filters.ChoiceFilter(field, label=label, choices=choices, empty_label=ANY, **options)


def _one_of(label: Any, queryset: QuerySet[Any], field: str | None = None) -> Any:
    return filters.ModelChoiceFilter(field, label=label, queryset=queryset, empty_label=ANY)


def _date(label: Any, field: str, lookup: str) -> Any:
    return filters.DateFilter(field, lookup, label=label, widget=forms.DateInput({"type": "date"}))


def _run_kinds() -> list[tuple[str, str]]:
    return [(kind.name, str(kind.title)) for kind in sorted(all_kinds(), key=lambda k: k.tool)]


def bases() -> list[tuple[str, str]]:
    return [(name, str(basis.title)) for name, basis in all_bases().items()]


def _input_kinds() -> list[tuple[str, str]]:
    titled = [(name, str(schema.title)) for name, schema in input_kinds().items()]
    return sorted(titled, key=lambda pair: unaccented(pair[1]))


_STANDINGS = {
    "official": (gettext_lazy("Official"), Q(official=True)),
    "superseded": (gettext_lazy("Superseded"), Q(official=False, signed=True)),
    "unsigned": (gettext_lazy("Not signed off"), Q(signed=False, trial=False)),
    "trial": (gettext_lazy("Trial"), Q(trial=True)),
}
_TO_SIGN = "to-sign"
ORIGINS = {"uploaded": Q(source_run=None), "run": Q(source_run__isnull=False)}
OBJECT_TYPES = {
    "close": gettext_lazy("Close"),
    "run": gettext_lazy("Run"),
    "assumptionversion": gettext_lazy("Assumptions"),
    "input": gettext_lazy("Input"),
    "segment": gettext_lazy("Segment"),
    "user": gettext_lazy("Person"),
    "apitoken": gettext_lazy("API token"),
    "upload": gettext_lazy("Upload"),
}


class RunFilter(filters.FilterSet):
    q = Search("title", "segment__name", "version__assumption_set__name")
    kind = _choice(gettext_lazy("Run type"), _run_kinds)
    segment = _one_of(gettext_lazy("Segment"), Segment.objects.all())
    status = _choice(gettext_lazy("Status"), Job.Status.choices, "job__status")
    standing = _choice(
        gettext_lazy("Standing"),
        [
            *((name, label) for name, (label, _test) in _STANDINGS.items()),
            (_TO_SIGN, gettext_lazy("Waiting for my sign-off")),
        ],
        method="with_standing",
    )
    submitted_by = _one_of(gettext_lazy("Submitted by"), User.objects.all())
    valuation_date = _date(gettext_lazy("Valuation date"), "valuation_date", "exact")
    # These come from the page of a file or of a version.
    input = filters.ModelChoiceFilter(
        "inputs__input",
        queryset=Input.objects.defer("preview"),
        widget=forms.HiddenInput,
        method=lambda runs, _name, saved: runs.filter(pk__in=saved.uses.values("run")),
    )
    version = filters.ModelChoiceFilter(
        queryset=AssumptionVersion.objects.all(), widget=forms.HiddenInput
    )
    sort = Sort(
        number="id",
        segment="segment__name",
        date="valuation_date",
        figure="headline",
        status="job__status",
    )

    def with_standing(self, runs: QuerySet[Any], _name: str, value: str) -> QuerySet[Any]:
        if value == _TO_SIGN:
            return runs.filter(pk__in=attention.runs_to_sign(self.request.user).values("pk"))
        return runs.filter(_STANDINGS[value][1])


class JobFilter(filters.FilterSet):
    q = Search("run__title", "run__segment__name", "owner__username", "owner__last_name")
    purpose = _choice(gettext_lazy("Work"), Job.Purpose.choices)
    status = _choice(gettext_lazy("Status"), Job.Status.choices)
    owner = _one_of(gettext_lazy("Submitted by"), User.objects.all())
    sort = Sort(work="purpose", submitted="id", status="status")


class InputFilter(filters.FilterSet):
    q = Search("name", "filename", "segment__name")
    kind = _choice(gettext_lazy("File type"), _input_kinds)
    segment = _one_of(gettext_lazy("Segment"), Segment.objects.all())
    origin = filters.ChoiceFilter(
        choices=[(name, name) for name in ORIGINS],
        widget=forms.HiddenInput,
        method=lambda saved, _name, value: saved.filter(ORIGINS[value]),
    )
    sort = Sort(name="name", kind="kind", segment="segment__name", date="as_of", saved="id")


class DesignFilter(filters.FilterSet):
    q = Search("name", "reason")
    sort = Sort(name="name", saved="id")


class SegmentFilter(filters.FilterSet):
    q = Search("name", "description")
    status = _choice(
        gettext_lazy("Status"),
        [("active", gettext_lazy("In use")), ("archived", gettext_lazy("Archived"))],
        method=lambda segments, _name, value: segments.filter(archived=value == "archived"),
    )
    sort = Sort(name="name", runs="run_count")


class CloseFilter(filters.FilterSet):
    basis = _choice(gettext_lazy("Basis"), bases)
    entity = _one_of(gettext_lazy("Legal entity"), Entity.objects.all())
    status = _choice(
        gettext_lazy("Status"),
        [("open", gettext_lazy("Not locked")), ("locked", gettext_lazy("Locked"))],
        method=lambda closes, _name, value: closes.filter(locked=value == "locked"),
    )
    date = _date(gettext_lazy("Valuation date"), "date", "exact")
    sort = Sort(date="date", basis="basis", entity="entity__name")


class VersionFilter(filters.FilterSet):
    q = Search("assumption_set__name", "note")
    kind = _choice(gettext_lazy("Run type"), _run_kinds, "assumption_set__kind")
    status = _choice(gettext_lazy("Status"), AssumptionVersion.Status.choices)
    sort = Sort(
        name="assumption_set__name", kind="assumption_set__kind", status="status", created="id"
    )


class PersonFilter(filters.FilterSet):
    q = Search("username", "first_name", "last_name", "email")
    role = _choice(gettext_lazy("Role"), Role.choices)
    sort = Sort(name="username", role="role", seen="last_login")


_ACTIONS = dict(Action.choices) | {
    Action.USER_CHANGED.value: gettext_lazy("Changed, deactivated or reactivated an account")
}
_EVENT_ORDERS = [
    ("", gettext_lazy("Newest first")),
    ("number", gettext_lazy("Oldest first")),
    ("person", gettext_lazy("By person")),
    ("action", gettext_lazy("By action")),
]


class EventFilter(filters.FilterSet):
    q = EventSearch("object_name", "actor_name")
    actor = _one_of(gettext_lazy("Person"), User.objects.all())
    action = _choice(gettext_lazy("Action"), list(_ACTIONS.items()))
    object_type = _choice(gettext_lazy("Object"), list(OBJECT_TYPES.items()))
    object_id = Whole(label=gettext_lazy("Object's number"))
    since = _date(pgettext_lazy("date", "From"), "at", "date__gte")
    until = _date(pgettext_lazy("date", "To"), "at", "date__lte")
    sort = Sort(number="sequence", person="actor_name", action="action")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.form.fields["q"].widget.attrs["placeholder"] = gettext_lazy(
            "A person, what they did, a run, a file, a close…"
        )
        order = self.form.fields["sort"]
        order.label, order.widget = gettext_lazy("Order"), forms.Select(choices=_EVENT_ORDERS)
