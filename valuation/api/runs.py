"""Runs: submitting, results, exports, sign-off, reproduction and comparison."""

from __future__ import annotations

from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from valuation.api import run_shapes as shapes
from valuation.api.assumptions import VersionSerializer
from valuation.api.base import FILE, Resource, in_path
from valuation.api.inputs import InputSerializer
from valuation.exports.plain import figures_json, result_json
from valuation.exports.stored import table_entries
from valuation.forms.filters import RunFilter
from valuation.models import Job, Permission, Run
from valuation.services.queue import jobs
from valuation.services.runs import (
    comparisons,
    outputs,
    reproductions,
    results,
    sign_offs,
    submissions,
)
from valuation.services.runs.differences import differences_between

_KEY = "(?P<key>[^/]+)"
_EXPORTS = ["workbook", "report", "bundle", "csv", "parquet", "output"]


class Runs(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset = Run.objects.listed().select_related("job__owner")
    filterset_class = RunFilter
    needs = {
        "cancel": Permission.READ,
        "sign_off": Permission.DECIDE,
        "reproduce": Permission.RECALCULATE,
        "attribute": Permission.RECALCULATE,
    }

    def get_serializer_class(self) -> type[shapes.RunSerializer]:
        return shapes.RunSerializer if self.action == "list" else shapes.WholeRunSerializer

    def _run_response(self, run: Run, status: int = 200) -> Response:
        return Response(shapes.WholeRunSerializer(self.get_queryset().get(pk=run.pk)).data, status)

    @extend_schema(
        request=shapes.NewRunSerializer,
        responses={201: shapes.WholeRunSerializer},
        parameters=[
            OpenApiParameter(
                "Idempotency-Key", str, "header", description="A repeat returns the first run."
            )
        ],
    )
    def create(self, request: Request) -> Response:
        key = request.headers.get("Idempotency-Key", "")
        given = self.body(shapes.NewRunSerializer)
        return self._run_response(
            submissions.submit_run(actor=self.actor, idempotency_key=key, **given), 201
        )

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        run = self.get_object()
        jobs.cancel(actor=self.actor, job=run.job)
        return self._run_response(run)

    @extend_schema(responses=shapes.ResultSerializer)
    @action(["GET"], detail=True)
    def result(self, request: Request, pk: str) -> Response:
        run = self.get_object()
        result, metadata = results.result_of(run), results.metadata_of(run)
        return Response(
            figures_json(run.kind, result)
            | {
                "trial": run.trial,
                "digest": metadata["digest"],
                "row_counts": {entry.key: entry.rows for entry in table_entries(metadata)},
                "outputs": list(result.outputs),
                "proposals": [{"kind": p.kind, "values": p.values} for p in result.proposals],
            }
        )

    @extend_schema(
        responses=shapes.RowsSerializer,
        parameters=[
            in_path("key"),
            OpenApiParameter("page", int),
            OpenApiParameter("page_size", int),
        ],
    )
    @action(["GET"], detail=True, url_path=f"tables/{_KEY}")
    def table(self, request: Request, pk: str, key: str) -> Response:
        tables = results.result_of(self.get_object()).tables
        if key not in tables:
            raise Http404
        rows: Any = self.paginate_queryset(range(len(tables[key])))
        return self.get_paginated_response(list(tables[key].take(rows).rows()))

    @extend_schema(responses=shapes.DetailSerializer, parameters=[in_path("key")])
    @action(["GET"], detail=True, url_path=f"details/{_KEY}")
    def drill_down(self, request: Request, pk: str, key: str) -> Response:
        """A drill-down, with the same query as its page, such as `details/scenario/?scenario=1`."""
        run = self.get_object()
        if key not in run.run_kind.details:
            raise Http404
        detail = results.detail_of(run, key, request.query_params.dict())
        return Response(result_json(run.kind, detail) | {"trial": run.trial})

    @extend_schema(
        responses=FILE,
        parameters=[
            in_path("form", enum=_EXPORTS),
            OpenApiParameter("key", str, description="The table or output to export."),
        ],
    )
    @action(["GET"], detail=True, url_path="export/(?P<form>[a-z]+)")
    def export(self, request: Request, pk: str, form: str) -> HttpResponse:
        run = self.get_object()
        download = results.export(run, form, request.query_params.get("key", ""))
        if download is None:
            raise Http404
        return self.send(download, run)

    @extend_schema(request=shapes.NewSignOffSerializer)
    @action(["POST"], detail=True, url_path="sign-off")
    def sign_off(self, request: Request, pk: str) -> Response:
        run = self.get_object()
        sign_offs.sign_off(actor=self.actor, run=run, **self.body(shapes.NewSignOffSerializer))
        return self._run_response(run)

    @extend_schema(responses=shapes.ReproductionSerializer(many=True), filters=False)
    @action(["GET"], detail=True, pagination_class=None)
    def reproductions(self, request: Request, pk: str) -> Response:
        """The newest first."""
        found = self.get_object().reproductions.select_related("job__owner")
        return Response(shapes.ReproductionSerializer(found, many=True).data)

    @extend_schema(request=None, responses={202: shapes.ReproductionSerializer})
    @reproductions.mapping.post
    def reproduce(self, request: Request, pk: str) -> Response:
        asked = reproductions.request_reproduction(actor=self.actor, run=self.get_object())
        return Response(shapes.ReproductionSerializer(asked).data, 202)

    @extend_schema(responses=shapes.ComparisonSerializer, parameters=[in_path("before", int)])
    @action(["GET"], detail=True, url_path=r"comparisons/(?P<before>\d+)")
    def comparison(self, request: Request, pk: str, before: str) -> Response:
        """What changed from the run `before` to this one."""
        first, second = get_object_or_404(Run, pk=before), self.get_object()
        found, asked = (
            differences_between(first, second),
            comparisons.latest_comparison(first, second),
        )
        done = asked and asked.job.status == Job.Status.DONE
        facts = vars(found) | {
            "checks": [check.id for old, new in found.checks if (check := old or new)],
            "job": asked and asked.job,
            "steps": comparisons.attribution(asked) if asked and done else None,
        }
        return Response(shapes.ComparisonSerializer(facts).data)

    @extend_schema(
        request=None, responses={202: shapes.JobSerializer}, parameters=[in_path("before", int)]
    )
    @comparison.mapping.post
    def attribute(self, request: Request, pk: str, before: str) -> Response:
        """Have a worker attribute the change to groups of inputs."""
        first, second = get_object_or_404(Run, pk=before), self.get_object()
        asked = comparisons.request_comparison(actor=self.actor, before=first, after=second)
        return Response(shapes.JobSerializer(asked.job).data, 202)

    @extend_schema(request=None, responses={201: InputSerializer}, parameters=[in_path("key")])
    @action(["POST"], detail=True, url_path=f"outputs/{_KEY}")
    def save_output(self, request: Request, pk: str, key: str) -> Response:
        """Save an output as an input of later runs."""
        saved = outputs.save_output(actor=self.actor, run=self.get_object(), key=key)
        return Response(InputSerializer(saved).data, 201)

    @extend_schema(
        request=shapes.NewDraftSerializer,
        responses={201: VersionSerializer},
        parameters=[in_path("number", int)],
    )
    @action(["POST"], detail=True, url_path=r"proposals/(?P<number>\d+)")
    def save_proposal(self, request: Request, pk: str, number: str) -> Response:
        """Save a proposal, counted from 1, as a draft assumption set."""
        given = self.body(shapes.NewDraftSerializer)
        draft = outputs.save_proposal(
            actor=self.actor, run=self.get_object(), number=int(number), **given
        )
        return Response(VersionSerializer(draft).data, 201)


class Jobs(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    """The queue."""

    queryset = Job.objects.select_related("owner").order_by("-id")
    serializer_class = shapes.JobSerializer
    filterset_fields = ["status", "purpose"]
    writes = Permission.READ

    @extend_schema(request=None)
    @action(["POST"], detail=True)
    def cancel(self, request: Request, pk: str) -> Response:
        jobs.cancel(actor=self.actor, job=self.get_object())
        return Response(shapes.JobSerializer(self.get_object()).data)
