"""Runs and what belongs to them, as the API shows and takes them."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from simulations.text import text_from_json
from valuation.api.assumptions import ChangeSerializer, username
from valuation.api.base import Body, text
from valuation.api.errors import ProblemSerializer
from valuation.models import AssumptionVersion, Job, Reproduction, Run, Segment, SignOff
from valuation.services.runs import lineage, shares


class JobSerializer(serializers.ModelSerializer[Job]):
    owner = username("owner")
    stage = serializers.CharField(source="stage_text")
    problems = ProblemSerializer(source="reasons", many=True, help_text="Why it failed.")

    class Meta:
        model = Job
        fields = [
            *("id", "purpose", "status", "stage", "progress", "problems", "owner"),
            *("created_at", "started_at", "finished_at"),
        ]


class RunSerializer(serializers.ModelSerializer[Run]):
    status = serializers.ChoiceField(Job.Status.choices, source="job.status")
    job = JobSerializer()
    assumptions = serializers.IntegerField(source="version_id")
    submitted_by = username("submitted_by")
    official = serializers.BooleanField()
    on_corrected_input = serializers.BooleanField(
        help_text="One of its inputs was corrected, or one of a run that it rests on."
    )
    misses_a_close = serializers.BooleanField(
        help_text="It does not open on the last official close before it."
    )
    headline = serializers.SerializerMethodField(help_text="Of the run's own segment.")
    group_total = serializers.SerializerMethodField(
        help_text="The headline of all the segments, if it valued others with its own."
    )
    digest = serializers.CharField(allow_null=True)

    class Meta:
        model = Run
        fields = [
            *("id", "kind", "title", "status", "segment", "valuation_date", "assumptions"),
            *("choices", "trial", "official", "on_corrected_input", "headline", "failed_checks"),
            *("digest", "submitted_by", "submitted_at", "job", "misses_a_close", "group_total"),
        ]

    def get_headline(self, run: Run) -> float | None:
        return shares.figure_of(run)

    def get_group_total(self, run: Run) -> float | None:
        return run.headline if shares.shares_of(run) else None


class RevisionSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    message = serializers.CharField()


class ShareSerializer(serializers.Serializer[Any]):
    segment = serializers.IntegerField()
    share = serializers.FloatField()


class SignOffSerializer(serializers.ModelSerializer[SignOff]):
    signed_by = username("signed_by")
    superseded_by_run = serializers.IntegerField(source="superseded_by.run_id", allow_null=True)

    class Meta:
        model = SignOff
        fields = ["signed_by", "signed_at", "reasons", "note", "superseded_by_run"]


class WholeRunSerializer(RunSerializer):
    sign_offs = SignOffSerializer(many=True)
    revisions = serializers.SerializerMethodField(help_text="What has changed beneath it.")
    shares = serializers.SerializerMethodField(help_text="Empty unless it valued other segments.")

    class Meta(RunSerializer.Meta):
        fields = [
            *RunSerializer.Meta.fields,
            "case",
            "manifest",
            "sign_offs",
            "revisions",
            "shares",
        ]

    @extend_schema_field(RevisionSerializer(many=True))
    def get_revisions(self, run: Run) -> Any:
        return RevisionSerializer(lineage.revisions_of(run), many=True).data

    @extend_schema_field(ShareSerializer(many=True))
    def get_shares(self, run: Run) -> list[dict[str, float]]:
        return [{"segment": one.pk, "share": share} for one, share in shares.shares_of(run).items()]


class NewRunSerializer(Body):
    assumptions = serializers.PrimaryKeyRelatedField(
        source="version", queryset=AssumptionVersion.objects.all(), help_text="A version's id."
    )
    segment = serializers.PrimaryKeyRelatedField(
        queryset=Segment.objects.all(), required=False, allow_null=True
    )
    title = text()
    choices = serializers.DictField(
        default=dict,
        help_text="The rest of the case: the date, the seed, and an input's id for each file.",
    )
    revision = serializers.IntegerField(
        required=False, help_text="Refuse if the draft has been edited since this revision."
    )


class CheckSerializer(serializers.Serializer[Any]):
    id = serializers.CharField()
    passed = serializers.BooleanField()
    message = serializers.CharField()
    cites = serializers.CharField()


class FiguresSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    trial = serializers.BooleanField()
    figures = serializers.DictField(child=serializers.FloatField())
    checks = CheckSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    editions = serializers.ListField(child=serializers.CharField())
    digest = serializers.CharField()


class ResultSerializer(FiguresSerializer):
    row_counts = serializers.DictField(child=serializers.IntegerField(), help_text="By table.")
    outputs = serializers.ListField(child=serializers.CharField())
    proposals = serializers.ListField(child=serializers.DictField())


class DetailSerializer(FiguresSerializer):
    tables = serializers.DictField(child=serializers.ListField(child=serializers.DictField()))


class RowsSerializer(serializers.Serializer[Any]):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    results = serializers.ListField(child=serializers.DictField())


class NewSignOffSerializer(Body):
    reasons = serializers.DictField(
        child=serializers.CharField(), default=dict, help_text="For each failed check, by its id."
    )
    note = text(
        "Required when another run is official for this segment and date, or when the run rests "
        "on corrected data."
    )
    revisions = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="Refuse if the run has a revision whose code is not among these.",
    )
    replaces = serializers.IntegerField(
        required=False, help_text="Refuse if a run other than this is official. 0 stands for none."
    )


class NewDraftSerializer(Body):
    name = serializers.CharField()
    base = serializers.IntegerField(
        required=False,
        allow_null=True,
        help_text="The id of approved assumptions that supply what the proposal leaves open.",
    )


class ReproductionSerializer(serializers.ModelSerializer[Reproduction]):
    job = JobSerializer()
    differences = serializers.SerializerMethodField()
    remarks = serializers.SerializerMethodField()

    class Meta:
        model = Reproduction
        fields = ["id", "run", "outcome", "differences", "remarks", "manifest", "job"]

    def get_differences(self, reproduction: Reproduction) -> list[str]:
        return [str(difference) for difference in text_from_json(reproduction.differences)]

    def get_remarks(self, reproduction: Reproduction) -> list[str]:
        return [str(remark) for remark in text_from_json(reproduction.remarks)]


class FigureChangeSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    before = serializers.FloatField(allow_null=True)
    after = serializers.FloatField(allow_null=True)
    change = serializers.FloatField(allow_null=True)


class StepSerializer(serializers.Serializer[Any]):
    swapped = serializers.CharField(source="label")
    change = serializers.FloatField()


class ComparisonSerializer(serializers.Serializer[Any]):
    inputs = ChangeSerializer(many=True)
    figures = FigureChangeSerializer(many=True)
    checks = serializers.ListField(child=serializers.CharField(), help_text="Changed verdicts.")
    job = JobSerializer(allow_null=True, help_text="The attribution's, once it is asked for.")
    steps = StepSerializer(many=True, allow_null=True)
