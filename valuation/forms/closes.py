"""Starting a close, its settings, and its review."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.forms import BoundField
from django.utils.translation import gettext, gettext_lazy

from simulations.settings import Invalid
from simulations.units import Unit
from valuation.forms import field_text
from valuation.forms.filters import bases
from valuation.forms.rendering import text_area
from valuation.models import Entity, Permission, User
from valuation.services.closes import editing
from valuation.services.closes.boards import Board
from valuation.services.closes.reviews import Item, Review
from valuation.services.texts import NAME_LENGTH


class Number(forms.CharField):
    """Typed as the person's language writes it, and a rate in percent."""

    def __init__(self, unit: Unit, **options: Any) -> None:
        super().__init__(
            widget=forms.TextInput({"class": "num", "inputmode": "decimal"}), **options
        )
        self.scale = Decimal(100 if unit is Unit.RATE else 1)

    def prepare_value(self, value: Any) -> Any:
        return field_text.number_text(value, self.scale) if isinstance(value, float) else value

    def clean(self, value: Any) -> float | None:
        if not (text := super().clean(value)):
            return None
        try:
            return float(field_text.read_number(text, self.scale))
        except Invalid as error:
            raise forms.ValidationError(str(error.message)) from None


class StartForm(forms.Form):
    date = forms.DateField(
        label=gettext_lazy("Valuation date"), widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    basis = forms.ChoiceField(
        label=gettext_lazy("Basis"),
        choices=bases,
        help_text=gettext_lazy("Each basis has a close and a total of its own."),
    )
    entity = forms.ModelChoiceField(
        Entity.objects.all(),
        label=gettext_lazy("Legal entity"),
        empty_label=gettext_lazy("Whole company"),
        required=False,
    )
    new_entity = forms.CharField(
        label=gettext_lazy("Or a new legal entity"), max_length=NAME_LENGTH, required=False
    )
    currency = forms.CharField(
        label=gettext_lazy("Currency of the total"),
        help_text=gettext_lazy("If blank, that of the last close, or else CAD."),
        required=False,
    )

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("entity") and self.cleaned_data.get("new_entity"):
            self.add_error("new_entity", gettext("Choose an entity or name a new one, not both."))
        return self.cleaned_data


class SettingsForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)
    threshold = Number(
        Unit.RATE,
        label=gettext_lazy("Threshold, % of the opening"),
        help_text=gettext_lazy("A segment's movement above it needs a manager's reason."),
    )
    threshold_amount = Number(
        Unit.MONEY,
        label=gettext_lazy("Threshold, as an amount"),
        help_text=gettext_lazy("Optional. A movement above either threshold needs a reason."),
        required=False,
    )

    def __init__(self, board: Board, user: User, data: Any = None) -> None:
        close = self.close = board.close
        initial = {name: getattr(close, name) for name in ("threshold", "threshold_amount")}
        super().__init__(data, initial=initial | {"seen": editing.version_of(close)})
        for name in initial:
            self.fields[name].disabled = not user.may(Permission.DECIDE)
        for code in board.currencies:
            self.fields[f"rates.{code}"] = self._rate_field(board, code)
        for row in board.rows:
            valuation = board.plan.valuations.get(row.now.segment)
            if valuation is None or valuation.line == row.line:
                self.fields[f"currencies.{row.now.segment}"] = forms.CharField(
                    label=str(row.line), initial=row.line.currency, min_length=3, max_length=3
                )

    def _rate_field(self, board: Board, code: str) -> Number:
        last = next((old.rate for old in board.before.values() if old.currency == code), None)
        said = gettext("The last close used %(rate)s.")
        return Number(
            Unit.NUMBER,
            label=gettext("%(home)s for one %(other)s")
            % {"home": self.close.currency, "other": code},
            help_text=said % {"rate": field_text.number_text(last, Decimal(1))} if last else "",
            initial=self.close.rates.get(code),
            required=False,
        )

    def _starting(self, prefix: str) -> list[BoundField]:
        return [self[name] for name in self.fields if name.startswith(prefix)]

    @property
    def rate_fields(self) -> list[BoundField]:
        return self._starting("rates.")

    @property
    def currency_fields(self) -> list[BoundField]:
        return self._starting("currencies.")

    def changes(self) -> dict[str, Any]:
        found: dict[str, Any] = {"rates": {}, "currencies": {}}
        for name, value in self.cleaned_data.items():
            group, _dot, key = name.partition(".")
            if key and value is not None:
                found[group][key] = value
            elif not (key or name == "seen" or self.fields[name].disabled):
                found[name] = value
        return found


class ReviewForm(forms.Form):
    """No box is required here: the service knows which of them the chosen segments need."""

    seen = forms.CharField(widget=forms.HiddenInput, required=False)
    note = forms.CharField(label=gettext_lazy("Note"), widget=text_area(), required=False)

    def __init__(self, review: Review, data: Any = None) -> None:
        super().__init__(data, initial={"seen": review.version})
        self.review = review
        # By segment. A run that several segments rest on is asked about under the first.
        self._boxes: dict[int, list[str]] = {}
        for item in review.signable:
            segment = item.row.now.segment
            self.fields[f"sign.{segment}"] = forms.BooleanField(initial=True, required=False)
            new = {name: box for name, box in self._questions(item) if name not in self.fields}
            self.fields |= new
            self._boxes[segment] = list(new)

    def _questions(self, item: Item) -> Iterator[tuple[str, forms.Field]]:
        for question in item.questions:
            label = gettext("Why this failed check is acceptable: %(check)s")
            finding = str(question.check.finding)
            if question.run != item.row.run:
                finding = f"{question.run.run_kind.title} #{question.run.pk} · {finding}"
            if question.last_reason:
                said = gettext("In the last close: “%(reason)s”") % {"reason": question.last_reason}
                finding = f"{finding} {said}"
            yield (
                f"reasons.{question.key}",
                _reason(label % {"check": question.check.title}, finding),
            )
        if item.row.needs_reason:
            large = " · ".join(map(str, item.row.large_movements))
            label = gettext("Why this movement, which is beyond the threshold, is right")
            yield f"movements.{item.row.now.segment}", _reason(label, large)

    @property
    def parts(self) -> Iterator[dict[str, Any]]:
        for item in self.review.items:
            segment = item.row.now.segment
            yield {
                "item": item,
                "row": item.row,
                "tick": self[f"sign.{segment}"] if segment in self._boxes else None,
                "boxes": [self[name] for name in self._boxes.get(segment, ())],
            }

    @property
    def unplaced(self) -> list[str]:
        """What was typed for a question that is no longer asked."""
        sent = self.data.items() if self.is_bound else ()
        typed = (pair for pair in sent if pair[0].startswith(("reasons.", "movements.")))
        return [text for name, text in typed if text and name not in self.fields]

    def values(self) -> dict[str, Any]:
        def group(prefix: str) -> dict[str, Any]:
            found = self.cleaned_data.items()
            return {name.removeprefix(prefix): v for name, v in found if name.startswith(prefix)}

        # A segment that can no longer be signed has no box, and must not be passed over silently.
        ticked = (name.removeprefix("sign.") for name in self.data if name.startswith("sign."))
        known = {str(item.row.now.segment) for item in self.review.items}
        return {
            "segments": [int(number) for number in ticked if number in known],
            "reasons": group("reasons."),
            "movements": group("movements."),
            "note": self.cleaned_data["note"],
            "seen": self.cleaned_data["seen"],
        }


def _reason(label: str, about: str) -> forms.CharField:
    return forms.CharField(label=label, help_text=about, widget=text_area(), required=False)
