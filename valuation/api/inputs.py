"""Segments and their inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from django.db.models import Count
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from simulations.files import limits
from simulations.text import _
from valuation.api.base import FILE, Body, Resource, text
from valuation.api.values import JsonParser
from valuation.forms.filters import InputFilter, SegmentFilter
from valuation.models import Input, Segment
from valuation.services.data import (
    control_totals,
    file_types,
    input_doubts,
    inputs,
    known_codes,
    previews,
    segments,
)


class SegmentSerializer(serializers.ModelSerializer[Segment]):
    class Meta:
        model = Segment
        fields = ["id", "name", "description", "archived"]


class SegmentChangeSerializer(Body):
    name = serializers.CharField()
    description = text()


class SeenSegmentSerializer(Body):
    name = text()
    description = text()


class SegmentEditSerializer(SegmentChangeSerializer):
    seen = SeenSegmentSerializer(required=False, help_text="Refuse if it no longer holds these.")


class Segments(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset = Segment.objects.alias(run_count=Count("runs")).order_by("name")
    serializer_class = SegmentSerializer
    filterset_class = SegmentFilter

    @extend_schema(request=SegmentChangeSerializer, responses={201: SegmentSerializer})
    def create(self, request: Request) -> Response:
        created = segments.save_segment(actor=self.actor, **self.body(SegmentChangeSerializer))
        return Response(SegmentSerializer(created).data, 201)

    @extend_schema(request=SegmentEditSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        segment = self.get_object()
        values = {"name": segment.name, "description": segment.description}
        values |= self.body(SegmentEditSerializer, partial=True)
        changed = segments.save_segment(actor=self.actor, segment=segment, **values)
        return Response(SegmentSerializer(changed).data)

    def _set_archived(self, archived: bool) -> Response:
        segment = self.get_object()
        segments.set_archived(actor=self.actor, segment=segment, archived=archived)
        return Response(SegmentSerializer(segment).data)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def archive(self, request: Request, pk: str) -> Response:
        """It keeps its history, and takes no new input, run or sign-off."""
        return self._set_archived(True)

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def restore(self, request: Request, pk: str) -> Response:
        return self._set_archived(False)


class DoubtSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(
        help_text="List it in the option `confirmed` if the file is right."
    )
    cause = serializers.CharField()
    key = serializers.CharField(allow_null=True, help_text="An option that would settle it.")
    choices = serializers.ListField(child=serializers.CharField())
    confirmed = serializers.BooleanField(help_text="If not, it fails a check in every run.")
    inherited = serializers.BooleanField(help_text="It is about the run that made the file.")


class InputSerializer(serializers.ModelSerializer[Input]):
    created_by = serializers.CharField(source="created_by.username")
    corrected_by = serializers.IntegerField(source="correction.pk", allow_null=True)
    doubts = serializers.SerializerMethodField()

    class Meta:
        model = Input
        fields = [
            *("id", "kind", "name", "version", "segment", "as_of", "filename", "size", "sha256"),
            *("options", "replaces", "reason", "corrected_by", "source_run"),
            *("created_by", "created_at", "doubts"),
        ]

    @extend_schema_field(DoubtSerializer(many=True))
    def get_doubts(self, saved: Input) -> Any:
        return DoubtSerializer(input_doubts.doubts_of(saved), many=True).data


class RememberedSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="An entry of an option, such as `status_codes.Q7`.")
    value = serializers.CharField()
    input = serializers.IntegerField(source="input.pk", help_text="The input that it came from.")


class SavedInputSerializer(InputSerializer):
    remembered = serializers.SerializerMethodField()

    class Meta(InputSerializer.Meta):
        fields = [*InputSerializer.Meta.fields, "remembered"]

    @extend_schema_field(RememberedSerializer(many=True))
    def get_remembered(self, saved: Input) -> Any:
        return RememberedSerializer(self.context["remembered"], many=True).data


class FileSerializer(Body):
    kind = serializers.CharField(
        required=False,
        help_text="The file type. Without it, that of `replaces`, or else a guess from the "
        "contents. A file that could be of several types is refused, with the choices.",
    )
    file = serializers.FileField()
    options = serializers.JSONField(
        binary=True, default=dict, help_text="A JSON object: how to read the file."
    )
    segment = serializers.PrimaryKeyRelatedField(queryset=Segment.objects.all(), required=False)
    replaces = serializers.PrimaryKeyRelatedField(queryset=Input.objects.all(), required=False)

    def validate_options(self, options: Any) -> dict[str, Any]:
        if not isinstance(options, dict):
            raise serializers.ValidationError(str(_("Expected a table of keys and values.")))
        return options


class NewInputSerializer(FileSerializer):
    name = text("By default, the file's name.")
    reason = text("Required with `replaces`.")


class MappingSerializer(Body):
    options = serializers.DictField(
        default=dict, help_text="Changes to the options, such as `date`. A null removes one."
    )
    reason = serializers.CharField()
    name = text("By default, the same.")


class TotalSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    value = serializers.FloatField(allow_null=True)
    last_period = serializers.FloatField(source="last_period.before", allow_null=True)
    change = serializers.FloatField(source="last_period.amount", allow_null=True)
    replaced = serializers.FloatField(source="replaced.before", allow_null=True)
    change_from_replaced = serializers.FloatField(source="replaced.amount", allow_null=True)


class PreviewSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    as_of = serializers.DateField(allow_null=True)
    notes = serializers.ListField(child=serializers.CharField())
    doubts = DoubtSerializer(many=True)
    remembered = RememberedSerializer(many=True)
    totals = TotalSerializer(many=True)
    last_period = serializers.IntegerField(allow_null=True, help_text="The id of that input.")
    row_count = serializers.IntegerField()
    rows = serializers.ListField(child=serializers.DictField(), help_text="The first of them.")


def _preview(saved: Input, remembered: Sequence[known_codes.Remembered] = ()) -> Response:
    read, control = previews.load_preview(saved.preview), control_totals.control_totals(saved)
    facts = {
        "kind": saved.kind,
        "as_of": saved.as_of,
        "notes": read.notes,
        "doubts": input_doubts.doubts_of(saved),
        "remembered": remembered,
        "totals": control.totals,
        "last_period": control.last_period and control.last_period.input.pk,
        "row_count": read.rows,
        "rows": list(read.preview.table.rows()),
    }
    return Response(PreviewSerializer(facts).data)


def _file_in(given: dict[str, Any]) -> dict[str, Any]:
    """A request's fields as a service's arguments."""
    file = given.pop("file")
    content, replaces = file.read(), given.get("replaces")
    kind = given.get("kind") or (replaces and replaces.kind)
    kind = kind or file_types.sure_type(content, file.name, given["options"].get("sheet"))
    return given | {"kind": kind, "filename": file.name, "content": content}


class Inputs(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset = Input.objects.select_related("created_by", "correction")
    serializer_class = InputSerializer
    filterset_class = InputFilter
    parser_classes = [parsers.MultiPartParser]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        # Before the body is parsed. The megabyte leaves room for the fields beside the file.
        if (length := request.headers.get("Content-Length", "")).isdecimal():
            limits.check_bytes(int(length) - limits.MEGABYTE, None)
        super().initial(request, *args, **kwargs)

    @extend_schema(request=NewInputSerializer, responses={201: SavedInputSerializer})
    def create(self, request: Request) -> Response:
        """Upload a file, or with `replaces` a correction. A file with problems saves nothing."""
        given = self.body(NewInputSerializer)
        given["name"] = given.get("name") or (given.get("replaces") or given["file"]).name
        saved, remembered = known_codes.save_input(actor=self.actor, **_file_in(given))
        return Response(SavedInputSerializer(saved, context={"remembered": remembered}).data, 201)

    @extend_schema(request=FileSerializer, responses=PreviewSerializer)
    @action(["POST"], detail=False)
    def check(self, request: Request) -> Response:
        """What would be understood from a file, without saving it."""
        return _preview(*known_codes.read_input(**_file_in(self.body(FileSerializer))))

    @extend_schema(request=MappingSerializer, responses={201: InputSerializer})
    @action(["POST"], detail=True, parser_classes=[JsonParser])
    def map(self, request: Request, pk: str) -> Response:
        """Make the next version from the same file, with other options, a date or answers."""
        saved = self.get_object()
        mapped = inputs.map_again(actor=self.actor, saved=saved, **self.body(MappingSerializer))
        return Response(InputSerializer(mapped).data, 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Only an input that nothing has used can be deleted."""
        inputs.delete_input(actor=self.actor, saved=self.get_object())
        return Response(status=204)

    @extend_schema(responses=PreviewSerializer)
    @action(["GET"], detail=True)
    def preview(self, request: Request, pk: str) -> Response:
        return _preview(self.get_object())

    @extend_schema(responses=FILE)
    @action(["GET"], detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        saved = self.get_object()
        return self.send(inputs.original_file(saved), saved)
