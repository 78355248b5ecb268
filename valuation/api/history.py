"""The audit trail."""

from __future__ import annotations

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from valuation.api.base import FILE, Body, Resource, text
from valuation.forms.filters import EventFilter
from valuation.models import AuditEvent, Permission
from valuation.services import audit
from valuation.services.history import telling


class EventSerializer(serializers.ModelSerializer[AuditEvent]):
    class Meta:
        model = AuditEvent
        fields = [
            *("sequence", "at", "actor", "actor_name", "action", "object_type", "object_id"),
            *("object_name", "before", "after", "previous_hash", "hash"),
        ]


class RecordedHeadSerializer(Body):
    head = text("A head recorded earlier. Only this reveals events cut from the end.")


class VerificationSerializer(serializers.Serializer[Any]):
    intact = serializers.BooleanField()
    events = serializers.IntegerField()
    head = serializers.CharField()
    faults = serializers.ListField(child=serializers.CharField())


class Events(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """The newest first, so the first is the chain's head."""

    queryset = AuditEvent.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilter
    writes = Permission.READ
    only_reading = ("verify",)

    @extend_schema(responses=FILE, filters=True)
    @action(["GET"], detail=False)
    def export(self, request: Request) -> HttpResponse:
        """CSV that is safe in a spreadsheet. To check hashes, use `chain`."""
        return self.send(audit.as_csv(self.filter_queryset(self.get_queryset()), telling.worded))

    @extend_schema(responses=FILE, filters=False)
    @action(["GET"], detail=False)
    def chain(self, request: Request) -> HttpResponse:
        """Every event exactly as it was hashed, oldest first, as JSON Lines."""
        return self.send(audit.whole_chain())

    @extend_schema(request=RecordedHeadSerializer, responses=VerificationSerializer)
    @action(["POST"], detail=False)
    def verify(self, request: Request) -> Response:
        recorded = self.body(RecordedHeadSerializer).get("head", "")
        verification = audit.verify_chain(actor=self.actor, recorded_head=recorded)
        return Response(VerificationSerializer(verification).data)
