"""Readiness, workers and waits, for whoever monitors the installation."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from valuation.api.base import Resource
from valuation.api.run_shapes import JobSerializer
from valuation.models import Permission
from valuation.services.operations import health


class ReadinessSerializer(serializers.Serializer[Any]):
    ready = serializers.BooleanField()
    detail = serializers.CharField()


class WorkerSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="process.name")
    threads = serializers.IntegerField(source="process.threads")
    leading = JobSerializer(many=True)
    assisting = JobSerializer(many=True)


class PeriodSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    done = serializers.IntegerField()
    failed = serializers.IntegerField()
    cancelled = serializers.IntegerField()
    resumed = serializers.IntegerField()
    waits = serializers.ListField(
        child=serializers.FloatField(allow_null=True),
        help_text="In seconds: the median, the 95th percentile and the longest.",
    )


class OperationsSerializer(serializers.Serializer[Any]):
    readiness = serializers.DictField(child=ReadinessSerializer(), help_text="By part.")
    queued = serializers.IntegerField()
    running = serializers.IntegerField()
    longest_wait = serializers.FloatField(help_text="In seconds.")
    workers = WorkerSerializer(many=True)
    periods = PeriodSerializer(many=True)


class Operations(Resource):
    reads = writes = Permission.ADMINISTER

    @extend_schema(responses=OperationsSerializer)
    def retrieve(self, request: Request) -> Response:
        """The failures themselves are at `jobs/?status=failed`."""
        facts = vars(health.depth()) | {
            "readiness": {part: health.readiness(part) for part in health.PARTS},
            "workers": health.workers(),
            "periods": health.periods(),
        }
        return Response(OperationsSerializer(facts).data)
