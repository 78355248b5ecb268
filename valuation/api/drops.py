"""The files that the caller has dropped on a close, and their confirmation."""

from __future__ import annotations

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from simulations.errors import refuse
from simulations.text import _
from valuation.api.base import Body, Resource, in_path, text
from valuation.api.errors import ProblemSerializer
from valuation.api.inputs import InputSerializer, TotalSerializer
from valuation.api.run_shapes import JobSerializer
from valuation.models import Close, Drop, Permission
from valuation.services.closes import drop_saving, drops, running
from valuation.services.closes.drop_reviews import Question, Review, State
from valuation.services.errors import Conflict, Stale

_NUMBER = r"(?P<number>\d{1,18})"
_NUMBERED = [in_path("number", int)]


class DropQuestionSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(help_text="List it in `confirmed` if the file is right.")
    code = serializers.CharField(source="doubt.code")
    cause = serializers.CharField(source="doubt.cause")
    key = serializers.CharField(
        source="doubt.key", allow_null=True, help_text="An option that would settle it."
    )
    choices = serializers.ListField(source="doubt.choices", child=serializers.CharField())
    confirmed = serializers.BooleanField(source="ticked")
    matches = serializers.SerializerMethodField(help_text="Those that raise it.")

    def get_matches(self, question: Question) -> list[int]:
        return [placed.match.pk for placed, _wording in question.raised_by]


class MatchSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="match.pk")
    slot = serializers.IntegerField(source="match.slot_id")
    label = serializers.CharField(source="target.label")  # type: ignore[assignment]
    outcome = serializers.ChoiceField([state.value for state in State], source="state")
    reasons = serializers.ListField(source="match.why", child=serializers.CharField())
    options = serializers.DictField(source="match.reading.options")
    replaces = serializers.IntegerField(source="draft.replaces_id", allow_null=True)
    totals = TotalSerializer(source="control.totals", many=True, allow_null=True)
    problems = ProblemSerializer(many=True)


class DroppedFileSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="file.pk")
    path = serializers.CharField(source="file.path")
    sheet = serializers.CharField(source="file.sheet")
    problems = ProblemSerializer(source="file.faults", many=True, help_text="It cannot be opened.")
    undecided = serializers.BooleanField(help_text="It must be placed, or left out.")
    why_unmatched = serializers.SerializerMethodField()
    segment_rows = serializers.DictField(child=serializers.IntegerField())
    matches = MatchSerializer(source="placed", many=True)
    doubts = DropQuestionSerializer(source="questions", many=True)

    def get_why_unmatched(self, review: Any) -> str:
        return "" if review.placed else str(review.file.why_unmatched)


class DropTargetSerializer(serializers.Serializer[Any]):
    slot = serializers.IntegerField(source="slot.pk")
    label = serializers.CharField()  # type: ignore[assignment]


class DropSerializer(serializers.Serializer[Any]):
    shown = serializers.CharField(help_text="Send it back to confirm exactly this.")
    job = JobSerializer(allow_null=True, help_text="While it is active, ask again later.")
    files = DroppedFileSerializer(many=True)
    missing = DropTargetSerializer(many=True, help_text="The slots that would still have no file.")


class NewFilesSerializer(Body):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True))


class PlaceSerializer(Body):
    slot = serializers.IntegerField()
    only = serializers.ListField(
        child=serializers.CharField(), default=list, help_text="Its segments, or none for all."
    )


class PlacesSerializer(Body):
    places = PlaceSerializer(many=True, help_text="With none, the file is left out.")


class MatchOptionsSerializer(Body):
    options = serializers.DictField(help_text="Changes to the options. A null removes one.")


class DropConfirmationSerializer(Body):
    shown = serializers.CharField()
    confirmed = serializers.ListField(
        child=serializers.CharField(),
        default=list,
        help_text="The ids of doubts that are no fault.",
    )
    reason = text("Required if a file corrects another.")
    run = serializers.BooleanField(default=False, help_text="Then run all.")


class ConfirmedDropSerializer(serializers.Serializer[Any]):
    saved = InputSerializer(many=True)
    unchanged = serializers.IntegerField(help_text="Matches that their slots held already.")
    waiting = serializers.IntegerField(help_text="Faulty files, which stay in the drop.")


class Drops(Resource):
    queryset = Close.objects.all()
    serializer_class = DropSerializer
    reads = Permission.PREPARE

    def _own(self) -> Drop:
        drop = drops.drop_of(self.get_object(), self.actor)
        if drop is None:
            raise Conflict(drops.GONE)
        return drop

    def _shown(self, status: int = 200) -> Response:
        drop = drops.drop_of(self.get_object(), self.actor)
        facts: dict[str, Any] = {"shown": "", "job": drop and drop.job, "files": [], "missing": []}
        if drop:
            review = Review(drop)
            facts |= {"shown": review.shown, "files": review.files, "missing": review.missing}
        return Response(DropSerializer(facts).data, status)

    @action(["GET"], detail=True, url_name="detail", parser_classes=[parsers.MultiPartParser])
    def drop(self, request: Request, pk: str) -> Response:
        """The caller's own files, their matches and their doubts. It is empty if there are none."""
        return self._shown()

    @extend_schema(request=NewFilesSerializer, responses={201: DropSerializer})
    @drop.mapping.post
    def add(self, request: Request, pk: str) -> Response:
        """Add files or zips. Nothing is saved until the drop is confirmed."""
        drops.add_files(actor=self.actor, close=self.get_object(), **self.body(NewFilesSerializer))
        return self._shown(201)

    @drop.mapping.delete
    def discard(self, request: Request, pk: str) -> Response:
        drops.discard(actor=self.actor, drop=self._own())
        return Response(status=204)

    @extend_schema(request=PlacesSerializer, parameters=_NUMBERED)
    @action(["POST"], detail=True, url_path=f"drop/files/{_NUMBER}", url_name="file")
    def drop_file(self, request: Request, pk: str, number: str) -> Response:
        """Say where a file goes."""
        drop = self._own()
        file, given = get_object_or_404(drop.files, pk=number), self.body(PlacesSerializer)
        places = {place["slot"]: place["only"] for place in given["places"]}
        if len(places) < len(given["places"]):
            raise refuse(_("This repeats an earlier entry."), key="places")
        drops.place_file(actor=self.actor, file=file, places=places)
        drops.read(actor=self.actor, drop=drop)
        return self._shown()

    @extend_schema(request=MatchOptionsSerializer, parameters=_NUMBERED)
    @action(["POST"], detail=True, url_path=f"drop/matches/{_NUMBER}", url_name="match")
    def drop_match(self, request: Request, pk: str, number: str) -> Response:
        """Read a match again with other options."""
        drop = self._own()
        match, given = get_object_or_404(drop.matches, pk=number), self.body(MatchOptionsSerializer)
        drops.change_options(actor=self.actor, match=match, changes=given["options"])
        drops.read(actor=self.actor, drop=drop)
        return self._shown()

    @extend_schema(request=DropConfirmationSerializer, responses=ConfirmedDropSerializer)
    @action(["POST"], detail=True, url_path="drop/confirm", url_name="confirm")
    def drop_confirm(self, request: Request, pk: str) -> Response:
        """Save every match that reads as the close's file. Each doubt must have been answered."""
        drop, given = self._own(), self.body(DropConfirmationSerializer)
        review = Review(drop)
        if review.shown != given["shown"]:
            raise Stale(drop_saving.CHANGED)
        ticks = [(one, True) for one in review.questions if one.id in given["confirmed"]]
        drops.answer(actor=self.actor, drop=drop, ticks=ticks, reason=given.get("reason"))
        done = drop_saving.confirm(actor=self.actor, drop=drop, shown=given["shown"])
        if given["run"]:
            running.run_all(actor=self.actor, close=drop.close)
        return Response(ConfirmedDropSerializer(done).data)
