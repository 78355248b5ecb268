"""Closes: their recipes and files, Run all, the movement, the review and the lock."""

from __future__ import annotations

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from simulations.errors import refuse
from simulations.text import _
from valuation.api import close_shapes as shapes
from valuation.api.base import FILE, Resource, in_path
from valuation.api.run_shapes import RowsSerializer
from valuation.forms.filters import CloseFilter
from valuation.models import Close, Entity, Line, Permission
from valuation.services.closes import (
    bridges,
    editing,
    exporting,
    locking,
    movements,
    recipes,
    reproducing,
    reviews,
    running,
    slots,
    starting,
    states,
)
from valuation.services.closes.boards import Board
from valuation.services.errors import Conflict

_WHOLE = shapes.WholeCloseSerializer
_NUMBER = r"(?P<number>\d{1,18})"
_NUMBERED = [in_path("number", int)]


class Entities(mixins.ListModelMixin, Resource):
    """The company's legal entities."""

    queryset = Entity.objects.all()
    serializer_class = shapes.EntitySerializer
    filterset_fields = ["name"]

    @extend_schema(request=shapes.NewEntitySerializer, responses={201: shapes.EntitySerializer})
    def create(self, request: Request) -> Response:
        entity = editing.add_entity(actor=self.actor, **self.body(shapes.NewEntitySerializer))
        return Response(shapes.EntitySerializer(entity).data, 201)


def _whole(close: Close, status: int = 200) -> Response:
    return Response(_WHOLE(Board(Close.objects.get(pk=close.pk))).data, status)


def _line(close: Close, segment: int | None) -> Line | None:
    line = close.lines.filter(segment=segment).first() if segment is not None else None
    if segment is not None and line is None:
        raise refuse(_("This segment is not in the close."), key="segment")
    return line


class Closes(mixins.ListModelMixin, Resource):
    queryset = states.listed()
    serializer_class = shapes.CloseSerializer
    filterset_class = CloseFilter
    needs = {
        "sign_off": Permission.DECIDE,
        "lock": Permission.DECIDE,
        "reopen": Permission.DECIDE,
        "reproduce": Permission.RECALCULATE,
    }

    @extend_schema(responses=_WHOLE)
    def retrieve(self, request: Request, pk: str) -> Response:
        return _whole(self.get_object())

    @extend_schema(request=shapes.NewCloseSerializer, responses={201: _WHOLE})
    def create(self, request: Request) -> Response:
        """It starts from the last close of the same entity and basis, if there is one."""
        given = self.body(shapes.NewCloseSerializer)
        return _whole(starting.start_close(actor=self.actor, **given), 201)

    @extend_schema(request=shapes.CloseSettingsSerializer, responses=_WHOLE)
    def partial_update(self, request: Request, pk: str) -> Response:
        close, changes = self.get_object(), self.body(shapes.CloseSettingsSerializer, partial=True)
        seen = changes.pop("seen", None)
        editing.change_settings(actor=self.actor, close=close, changes=changes, seen=seen)
        return _whole(close)

    def destroy(self, request: Request, pk: str) -> Response:
        editing.delete_close(actor=self.actor, close=self.get_object())
        return Response(status=204)

    @extend_schema(request=shapes.CommentarySerializer, responses=_WHOLE)
    @action(["POST"], detail=True)
    def commentary(self, request: Request, pk: str) -> Response:
        close, given = self.get_object(), self.body(shapes.CommentarySerializer)
        subject = _line(close, given.pop("segment", None)) or close
        editing.write_commentary(actor=self.actor, subject=subject, **given)
        return _whole(close)

    @extend_schema(request=shapes.FromRunsSerializer, responses=_WHOLE)
    @action(["POST"], detail=True, url_path="from-runs")
    def from_runs(self, request: Request, pk: str) -> Response:
        """Give each run's segment the recipe of that run, in place of any that it has."""
        close = self.get_object()
        recipes.use_runs(actor=self.actor, close=close, **self.body(shapes.FromRunsSerializer))
        return _whole(close)

    @extend_schema(request=shapes.NewStepSerializer, responses={201: _WHOLE})
    @action(["POST"], detail=True)
    def steps(self, request: Request, pk: str) -> Response:
        return self._save_step(self.get_object(), self.body(shapes.NewStepSerializer), 201)

    @extend_schema(
        request=shapes.StepChangeSerializer,
        responses=_WHOLE,
        parameters=_NUMBERED,
        operation_id="closes_steps_change",
    )
    @action(["POST"], detail=True, url_path=f"steps/{_NUMBER}")
    def step(self, request: Request, pk: str, number: str) -> Response:
        close = self.get_object()
        step = get_object_or_404(close.steps, pk=number)
        return self._save_step(close, self.body(shapes.StepChangeSerializer) | {"step": step}, 200)

    def _save_step(self, close: Close, given: dict[str, Any], status: int) -> Response:
        chosen = given.pop("assumptions").assumption_set
        recipes.save_step(actor=self.actor, close=close, assumption_set=chosen, **given)
        return _whole(close, status)

    @extend_schema(responses={200: _WHOLE}, parameters=_NUMBERED)
    @step.mapping.delete
    def remove_step(self, request: Request, pk: str, number: str) -> Response:
        close = self.get_object()
        recipes.remove_step(actor=self.actor, step=get_object_or_404(close.steps, pk=number))
        return _whole(close)

    @extend_schema(request=shapes.WhySerializer, responses=_WHOLE, parameters=_NUMBERED)
    @action(["POST"], detail=True, url_path=f"segments/{_NUMBER}/remove")
    def remove_segment(self, request: Request, pk: str, number: str) -> Response:
        close = self.get_object()
        line = get_object_or_404(close.lines, segment=number)
        recipes.remove_segment(actor=self.actor, line=line, **self.body(shapes.WhySerializer))
        return _whole(close)

    @extend_schema(request=shapes.FileChoiceSerializer, responses=_WHOLE, parameters=_NUMBERED)
    @action(["POST"], detail=True, url_path=f"files/{_NUMBER}")
    def file(self, request: Request, pk: str, number: str) -> Response:
        """Choose a saved input for one of the close's files."""
        close = self.get_object()
        slot = get_object_or_404(close.slots, pk=number)
        given = self.body(shapes.FileChoiceSerializer)
        slots.choose_input(actor=self.actor, slot=slot, saved=given.pop("input"), **given)
        return _whole(close)

    @extend_schema(request=shapes.RunAllSerializer, responses={202: _WHOLE})
    @action(["POST"], detail=True)
    def run(self, request: Request, pk: str) -> Response:
        """Run each step that is stale, failed or not yet run, and that has what it needs."""
        close = self.get_object()
        line = _line(close, self.body(shapes.RunAllSerializer).get("segment"))
        running.run_all(actor=self.actor, close=close, line=line)
        return _whole(close, 202)

    @extend_schema(request=None, responses=_WHOLE)
    @action(["POST"], detail=True)
    def stop(self, request: Request, pk: str) -> Response:
        running.stop(actor=self.actor, close=(close := self.get_object()))
        return _whole(close)

    @extend_schema(responses=shapes.MovementSerializer)
    @action(["GET"], detail=True)
    def movement(self, request: Request, pk: str) -> Response:
        """In the close's currency. What has not been analysed yet is the step `pending`."""
        if not (bridge := bridges.of_close(Board(self.get_object()))):
            raise Conflict(_("No segment has a figure in both this close and the last."))
        return Response(shapes.MovementSerializer(bridge).data)

    @extend_schema(
        responses=RowsSerializer,
        parameters=[
            *_NUMBERED,
            in_path("key"),
            OpenApiParameter("page", int),
            OpenApiParameter("page_size", int),
        ],
    )
    @action(["GET"], detail=True, url_path=f"segments/{_NUMBER}/movement/(?P<key>.+)")
    def movement_table(self, request: Request, pk: str, number: str, key: str) -> Response:
        """The detail of a segment's step, in the segment's own currency."""
        close = self.get_object()
        row = Board(close).row_of(get_object_or_404(close.lines, segment=number))
        if not (row.movement and any(key in step.tables for step in row.movement_steps)):
            raise Http404
        table = movements.details_of(row.movement).tables[key]
        rows: Any = self.paginate_queryset(range(len(table)))
        return self.get_paginated_response(list(table.take(rows).rows()))

    @extend_schema(responses=shapes.ReviewSerializer)
    @action(["GET"], detail=True)
    def review(self, request: Request, pk: str) -> Response:
        """What a sign-off by you would need."""
        review = reviews.Review(Board(self.get_object()), self.actor)
        return Response(shapes.ReviewSerializer(review).data)

    @extend_schema(request=shapes.CloseSignOffSerializer, responses=_WHOLE)
    @action(["POST"], detail=True, url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        """All of the segments are signed, or none."""
        close, given = self.get_object(), self.body(shapes.CloseSignOffSerializer)
        reviews.sign_close(actor=self.actor, close=close, **given)
        return _whole(close)

    @extend_schema(request=shapes.LockingSerializer, responses=_WHOLE)
    @action(["POST"], detail=True)
    def lock(self, request: Request, pk: str) -> Response:
        """It signs nothing, so every segment must be signed off already."""
        close, given = self.get_object(), self.body(shapes.LockingSerializer)
        reviews.sign_close(actor=self.actor, close=close, segments=[], lock=True, **given)
        return _whole(close)

    @extend_schema(request=shapes.ReopeningSerializer, responses=_WHOLE)
    @action(["POST"], detail=True)
    def reopen(self, request: Request, pk: str) -> Response:
        close = self.get_object()
        locking.reopen(actor=self.actor, close=close, **self.body(shapes.ReopeningSerializer))
        return _whole(close)

    @extend_schema(responses=FILE, parameters=[in_path("form", enum=exporting.FORMS)])
    @action(["GET"], detail=True, url_path="export/(?P<form>[a-z]+)")
    def export(self, request: Request, pk: str, form: str) -> HttpResponse:
        close = self.get_object()
        if not (download := exporting.export(close, form)):
            raise Http404
        return self.send(download, close)

    @extend_schema(responses=shapes.CloseReproductionSerializer(many=True), filters=False)
    @action(["GET"], detail=True, pagination_class=None)
    def reproductions(self, request: Request, pk: str) -> Response:
        """The newest first."""
        found: Any = map(reproducing.outcome_of, self.get_object().reproductions.all())
        return Response(shapes.CloseReproductionSerializer(found, many=True).data)

    @extend_schema(request=None, responses={202: shapes.CloseReproductionSerializer})
    @reproductions.mapping.post
    def reproduce(self, request: Request, pk: str) -> Response:
        asked = reproducing.request_reproduction(actor=self.actor, close=self.get_object())
        return Response(shapes.CloseReproductionSerializer(reproducing.outcome_of(asked)).data, 202)
