"""How a close values its segments: steps, which become runs, and slots for their files."""

from __future__ import annotations

from django.db import models
from django.urls import reverse

from simulations.cases.kind import Kind, input_kinds
from simulations.files.source import FileInput
from simulations.text import Text
from valuation.models.assumptions import AssumptionSet
from valuation.models.closes import Close, Line
from valuation.models.fields import JSONText
from valuation.models.inputs import Input, Segment
from valuation.models.people import User
from valuation.models.runs import Run


class Step(models.Model):
    """One run of a recipe, always on the approved version of its assumptions."""

    close = models.ForeignKey(Close, models.CASCADE, related_name="steps")
    # Empty if it values no segment, as a discount curve does not. Any segment may then use it.
    line = models.ForeignKey(Line, models.CASCADE, null=True, related_name="steps")
    assumption_set = models.ForeignKey(AssumptionSet, models.PROTECT, related_name="+")
    # As a run's, with a slot's id for each file, and without the valuation date.
    choices = JSONText()
    # The keys of what was typed for the last close and was not copied, until someone has looked.
    to_confirm = JSONText(default=list)
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="steps")
    # Its choices when that run became its own.
    run_with = JSONText(null=True)
    # Set from Run all until its run is submitted, which may have to wait for an earlier step.
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    # Why its last submission was refused.
    problems = JSONText(default=list)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.line} · {self.assumption_set}" if self.line else str(self.assumption_set)

    def get_absolute_url(self) -> str:
        return reverse("close-step", args=[self.pk])

    @property
    def run_kind(self) -> Kind:
        return self.assumption_set.run_kind


class Slot(models.Model):
    """The place of one file in a close. Several steps may read it, as they do a yield curve."""

    close = models.ForeignKey(Close, models.CASCADE, related_name="slots")
    kind = models.CharField(max_length=40)
    # Empty for market data.
    segment = models.ForeignKey(Segment, models.PROTECT, null=True, related_name="+")
    # A run takes its latest correction.
    input = models.ForeignKey(Input, models.PROTECT, null=True, related_name="slots")
    # What the last close had here, by which a new file is recognised and read.
    earlier = models.ForeignKey(Input, models.PROTECT, null=True, related_name="+")
    # Set if it takes no file, but this output of another step.
    source = models.ForeignKey(Step, models.CASCADE, null=True, related_name="feeds")
    output = models.CharField(max_length=100, blank=True)
    # While it has no input, it takes the position on which the last close ended.
    opens = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.segment} · {self.title}" if self.segment else str(self.title)

    @property
    def schema(self) -> type[FileInput]:
        return input_kinds()[self.kind]

    @property
    def title(self) -> Text:
        return self.schema.title
