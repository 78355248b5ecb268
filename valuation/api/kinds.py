"""The kinds of run and of input, each with the JSON Schema of its settings."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from simulations.cases.kind import all_kinds, input_kinds
from valuation.api.base import Resource
from valuation.services.data import freezing


class KindSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    description = serializers.CharField()
    headline = serializers.CharField(help_text="The figure that is signed for.")
    needs_segment = serializers.BooleanField()
    basis = serializers.CharField(allow_null=True, help_text="Of the closes that can count it.")
    details = serializers.ListField(child=serializers.CharField())
    choices = serializers.ListField(
        child=serializers.CharField(), help_text="The keys of the case that a submission gives."
    )
    case_schema = serializers.DictField(
        help_text="As in a case file. On the server, an input's id stands in place of each file."
    )


class InputKindSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    layout = serializers.CharField()
    needs_segment = serializers.BooleanField()
    template = serializers.CharField(help_text="A small valid CSV file.")
    options_schema = serializers.DictField()


class Kinds(Resource):
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=KindSerializer(many=True))
    def list(self, request: Request) -> Response:
        described = [
            vars(kind)
            | {
                "needs_segment": kind.values_segment,
                "basis": kind.reported_on.name if kind.reported_on else None,
                "details": list(kind.details),
                "choices": list(freezing.run_fields(kind, {})),
                "case_schema": kind.case.model_json_schema(),
            }
            for kind in all_kinds()
        ]
        return Response(KindSerializer(described, many=True).data)


class InputKinds(Resource):
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=InputKindSerializer(many=True))
    def list(self, request: Request) -> Response:
        described = [
            {
                "name": name,
                "title": schema.title,
                "layout": schema.layout,
                "needs_segment": schema.per_segment,
                "template": schema.template,
                "options_schema": schema.model_json_schema(),
            }
            for name, schema in input_kinds().items()
        ]
        return Response(InputKindSerializer(described, many=True).data)
