"""Versions of assumption sets, and their approval."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from valuation.api.base import Body, Resource, text
from valuation.forms.filters import VersionFilter
from valuation.models import AssumptionVersion, Comment, Permission, Run
from valuation.services.assumptions import deciding, describing, drafting
from valuation.services.runs import costing

_VALUES = "The assumptions as a case file has them, with an input's id in place of each file."


def username(source: str) -> serializers.CharField:
    return serializers.CharField(source=f"{source}.username", allow_null=True)


class VersionSerializer(serializers.ModelSerializer[AssumptionVersion]):
    name = serializers.CharField(source="assumption_set.name")
    kind = serializers.CharField(source="assumption_set.kind")
    values = serializers.DictField(source="assumptions", help_text=_VALUES)
    editors: Any = serializers.SlugRelatedField("username", many=True, read_only=True)
    submitted_by = username("submitted_by")
    approved_by = username("approved_by")
    rejected_by = username("rejected_by")

    class Meta:
        model = AssumptionVersion
        fields = [
            *("id", "name", "kind", "number", "status", "values", "note", "revision", "editors"),
            *("created_at", "submitted_by", "submitted_at", "approved_by", "rejected_by"),
            *("decided_at", "reason"),
        ]


class NewSetSerializer(Body):
    kind = serializers.CharField()
    name = serializers.CharField()
    values = serializers.DictField(help_text=_VALUES)
    note = text()
    copy_of = serializers.PrimaryKeyRelatedField(
        queryset=AssumptionVersion.objects.all(), required=False
    )


class SeenSerializer(Body):
    revision = serializers.IntegerField(
        required=False, help_text="Refuse if the draft has been edited since this revision."
    )


class RevisionSerializer(SeenSerializer):
    values = serializers.DictField(help_text=_VALUES)
    note = text("Without it, a draft keeps its note.")
    newest = serializers.IntegerField(
        required=False, help_text="Refuse if the set has a live version later than this id."
    )


class ApprovalSerializer(Body):
    reason = text()
    replaces = serializers.IntegerField(
        required=False,
        help_text="Refuse if a version other than this id is approved. 0 stands for none.",
    )


class RejectionSerializer(Body):
    reason = serializers.CharField()


class CommentSerializer(serializers.ModelSerializer[Comment]):
    author = username("author")

    class Meta:
        model = Comment
        fields = ["id", "author", "created_at", "text"]


class NewCommentSerializer(Body):
    text = serializers.CharField()


class ChangeSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(source="row.key")
    before = serializers.JSONField(source="before.value", allow_null=True)
    after = serializers.JSONField(source="after.value", allow_null=True)
    standard_range = serializers.ListField(
        source="row.standard_range", child=serializers.FloatField(), allow_null=True
    )


class CostSerializer(serializers.Serializer[Any]):
    baseline = serializers.IntegerField(source="baseline.pk")
    run = serializers.IntegerField(source="run.pk", allow_null=True)
    before = serializers.IntegerField(source="before.pk", help_text="The version compared with.")
    before_run = serializers.IntegerField(source="start.pk", allow_null=True)
    earlier_change = serializers.FloatField(
        allow_null=True, help_text="From the official run to `before`."
    )
    change = serializers.FloatField(allow_null=True, help_text="From `before` to this version.")
    total_change = serializers.FloatField(allow_null=True)


class NewCostSerializer(Body):
    baseline = serializers.PrimaryKeyRelatedField(queryset=Run.objects.all())


class Versions(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset = AssumptionVersion.objects.prefetch_related("editors").select_related(
        "assumption_set", "submitted_by", "approved_by", "rejected_by"
    )
    serializer_class = VersionSerializer
    filterset_class = VersionFilter
    needs = {"approve": Permission.DECIDE, "reject": Permission.DECIDE}

    def _version_response(self) -> Response:
        return Response(VersionSerializer(self.get_object()).data)

    @extend_schema(request=NewSetSerializer, responses={201: VersionSerializer})
    def create(self, request: Request) -> Response:
        """Start a set with its first draft."""
        draft = drafting.create_set(actor=self.actor, **self.body(NewSetSerializer))
        return Response(VersionSerializer(draft).data, 201)

    @extend_schema(request=RevisionSerializer)
    @action(["POST"], detail=True)
    def revise(self, request: Request, pk: str) -> Response:
        """Edit a draft in place, or start a new draft from any other version."""
        given = self.body(RevisionSerializer)
        draft = drafting.revise(actor=self.actor, version=self.get_object(), **given)
        return Response(VersionSerializer(draft).data)

    @extend_schema(request=SeenSerializer)
    @action(["POST"], detail=True)
    def submit(self, request: Request, pk: str) -> Response:
        deciding.submit(actor=self.actor, version=self.get_object(), **self.body(SeenSerializer))
        return self._version_response()

    @extend_schema(request=SeenSerializer)
    @action(["POST"], detail=True)
    def discard(self, request: Request, pk: str) -> Response:
        """Give up a draft."""
        given = self.body(SeenSerializer)
        drafting.discard(actor=self.actor, version=self.get_object(), **given)
        return self._version_response()

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take back a submission that has not been decided."""
        deciding.withdraw(actor=self.actor, version=self.get_object())
        return self._version_response()

    @extend_schema(request=ApprovalSerializer)
    @action(["POST"], detail=True)
    def approve(self, request: Request, pk: str) -> Response:
        given = self.body(ApprovalSerializer)
        deciding.approve(actor=self.actor, version=self.get_object(), **given)
        return self._version_response()

    @extend_schema(request=RejectionSerializer)
    @action(["POST"], detail=True)
    def reject(self, request: Request, pk: str) -> Response:
        given = self.body(RejectionSerializer)
        deciding.reject(actor=self.actor, version=self.get_object(), **given)
        return self._version_response()

    @extend_schema(responses=ChangeSerializer(many=True), filters=False)
    @action(["GET"], detail=True, pagination_class=None)
    def changes(self, request: Request, pk: str) -> Response:
        """Field by field, from the last approved version, or with none the last submitted."""
        return Response(ChangeSerializer(describing.changes_in(self.get_object()), many=True).data)

    @extend_schema(responses=CommentSerializer(many=True), filters=False)
    @action(["GET"], detail=True, pagination_class=None)
    def comments(self, request: Request, pk: str) -> Response:
        comments = self.get_object().comments.select_related("author")
        return Response(CommentSerializer(comments, many=True).data)

    @extend_schema(request=NewCommentSerializer, responses={201: CommentSerializer})
    @comments.mapping.post
    def comment(self, request: Request, pk: str) -> Response:
        given = self.body(NewCommentSerializer)
        said = deciding.comment(actor=self.actor, version=self.get_object(), **given)
        return Response(CommentSerializer(said).data, 201)

    @extend_schema(responses=CostSerializer(many=True), filters=False)
    @action(["GET"], detail=True, pagination_class=None)
    def costs(self, request: Request, pk: str) -> Response:
        """The last official runs, and what this version changes on the inputs of each."""
        return Response(CostSerializer(costing.costs_of(self.get_object()), many=True).data)

    @extend_schema(request=NewCostSerializer, responses={201: CostSerializer})
    @costs.mapping.post
    def calculate_cost(self, request: Request, pk: str) -> Response:
        given = self.body(NewCostSerializer)
        version = self.get_object()
        costing.run_for_cost(actor=self.actor, version=version, **given)
        return Response(CostSerializer(costing.cost_of(version, given["baseline"])).data, 201)
