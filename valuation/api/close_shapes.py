"""Closes and what belongs to them, as the API shows and takes them."""

from __future__ import annotations

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from valuation.api.assumptions import username
from valuation.api.base import Body, text
from valuation.api.errors import ProblemSerializer
from valuation.api.run_shapes import ReproductionSerializer
from valuation.models import AssumptionVersion, Close, Entity, Input, Lock, Run, Segment
from valuation.services.closes import accepted, editing, recipes, slots
from valuation.services.closes.boards import Board, Row
from valuation.services.closes.progress import State, StepStatus

Shape = serializers.Serializer[Any]


def _amount(help_text: str | None = None, **options: Any) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=help_text, **options)


def _id(source: str, help_text: str | None = None) -> serializers.IntegerField:
    return serializers.IntegerField(source=source, allow_null=True, help_text=help_text)


def _texts(help_text: str | None = None, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


def _seen() -> serializers.CharField:
    return text("Refuse if it no longer has this `version`.")


class EntitySerializer(serializers.ModelSerializer[Entity]):
    class Meta:
        model = Entity
        fields = ["id", "name"]


class NewEntitySerializer(Body):
    name = serializers.CharField()


class CloseSerializer(serializers.ModelSerializer[Close]):
    locked = serializers.BooleanField()

    class Meta:
        model = Close
        fields = ["id", "date", "basis", "entity", "currency", "locked"]


class LockSerializer(serializers.ModelSerializer[Lock]):
    locked_by = username("locked_by")
    reopened_by = username("reopened_by")
    total = serializers.FloatField(source="figures.total")
    exceptions = serializers.SerializerMethodField()

    class Meta:
        model = Lock
        fields = [
            *("id", "total", "head", "locked_by", "locked_at", "note", "exceptions"),
            *("reopened_by", "reopened_at", "reason"),
        ]

    def get_exceptions(self, lock: Lock) -> list[str]:
        return [str(one) for one in accepted.exceptions_of(lock)]


class CloseSegmentSerializer(Shape):
    segment = serializers.IntegerField(source="now.segment")
    name = serializers.CharField(source="now.name")
    state = serializers.ChoiceField(State.choices)
    run = _id("now.run")
    shared = serializers.BooleanField(help_text="Its figure is its share of a run of several.")
    currency = serializers.CharField(source="now.currency")
    own_figure = _amount("In its own currency.", source="now.figure")
    figure = _amount("In the close's currency, as are the opening and the change.")
    opening = _amount()
    change = _amount()
    failed_checks = _id("run.failed_checks")
    official = serializers.BooleanField(source="now.signed")
    confirmed_doubts = serializers.SerializerMethodField()
    lacks = _texts("Why it cannot be run.")
    stale = _texts("Why it should be run again.")
    large_movements = _texts("Those beyond a threshold.")
    reason = serializers.CharField(help_text="A manager's, for those movements.")
    commentary = serializers.CharField(source="line.commentary")

    def get_confirmed_doubts(self, row: Row) -> list[str]:
        return [str(doubt.finding) for doubt in row.confirmed]


class CloseStepSerializer(Shape):
    id = serializers.IntegerField(source="step.pk")
    kind = serializers.CharField(source="step.run_kind.name")
    segment = _id("step.line.segment_id")
    assumptions = _id("version.pk", "The approved version of its set.")
    choices = serializers.DictField(source="step.choices", help_text="Each file is a file's `id`.")
    to_confirm = _texts(
        "Keys that were not copied. Saving the step confirms.", source="step.to_confirm"
    )
    state = serializers.ChoiceField(State.choices)
    run = _id("run.pk")
    lacks = _texts()
    stale = _texts()
    problems = ProblemSerializer(many=True)
    version = serializers.SerializerMethodField()

    def get_version(self, status: StepStatus) -> str:
        return recipes.version_of(status.step)


class CloseFileSerializer(Shape):
    id = serializers.IntegerField(source="slot.pk")
    name = serializers.CharField()
    kind = serializers.CharField(source="slot.kind")
    segment = _id("slot.segment_id")
    input = _id("input.pk", "The latest version of the input that was chosen.")
    earlier = _id("slot.earlier_id", "The last close's input.")
    step = _id("slot.source_id", "Set if it is the `output` of this step.")
    output = serializers.CharField(source="slot.output")
    opens = serializers.BooleanField(
        source="slot.opens", help_text="With no input, it is the last close's position."
    )


class WholeCloseSerializer(Shape):
    """Of a `Board`."""

    id = serializers.IntegerField(source="close.pk")
    date = serializers.DateField(source="close.date")
    basis = serializers.CharField(source="close.basis")
    entity = _id("close.entity_id")
    currency = serializers.CharField(source="close.currency")
    locked = serializers.SerializerMethodField()
    previous = _id("previous.pk")
    total = _amount("Null until every segment has a figure and an exchange rate.")
    total_so_far = _amount()
    opening = _amount()
    change = _amount()
    beside = serializers.SerializerMethodField(help_text="Signed with the total, and not in it.")
    running = serializers.BooleanField()
    analysing = serializers.BooleanField()
    missing_rates = _texts()
    rates = serializers.DictField(source="close.rates", child=serializers.FloatField())
    threshold = serializers.FloatField(source="close.threshold")
    threshold_amount = _amount(source="close.threshold_amount")
    commentary = serializers.CharField(source="close.commentary")
    version = serializers.SerializerMethodField(
        help_text="Of its rates, currencies and thresholds."
    )
    segments = CloseSegmentSerializer(source="rows", many=True)
    steps = CloseStepSerializer(source="statuses", many=True)
    files = serializers.SerializerMethodField()
    locks = LockSerializer(source="close.locks", many=True)

    def get_locked(self, board: Board) -> bool:
        return board.lock is not None

    def get_beside(self, board: Board) -> dict[str, float] | None:
        found = board.beside
        return None if found is None else {key: figure.value for key, figure in found.items()}

    def get_version(self, board: Board) -> str:
        return editing.version_of(board.close)

    @extend_schema_field(CloseFileSerializer(many=True))
    def get_files(self, board: Board) -> Any:
        labels = slots.labels(board.close, board.plan)
        files: Any = [
            {"slot": slot, "name": labels.get(pk, slot), "input": board.progress.inputs.get(pk)}
            for pk, slot in board.plan.slots.items()
        ]
        return CloseFileSerializer(files, many=True).data


class NewCloseSerializer(Body):
    date = serializers.DateField()
    basis = serializers.CharField(help_text="The `basis` of the kinds that it adds up.")
    entity = serializers.PrimaryKeyRelatedField(
        queryset=Entity.objects.all(), required=False, allow_null=True
    )
    currency = text()


class CloseSettingsSerializer(Body):
    rates = serializers.DictField(child=serializers.FloatField(), help_text="All of them.")
    currencies = serializers.DictField(child=serializers.CharField(), help_text="By segment's id.")
    threshold = serializers.FloatField()
    threshold_amount = serializers.FloatField(allow_null=True)
    seen = _seen()


class CommentarySerializer(Body):
    commentary = serializers.CharField(allow_blank=True)
    segment = serializers.IntegerField(required=False, help_text="Otherwise it is on the total.")
    seen = text("Refuse if the commentary is no longer this.")


class FromRunsSerializer(Body):
    runs = serializers.PrimaryKeyRelatedField(queryset=Run.objects.all(), many=True)


class StepChangeSerializer(Body):
    assumptions = serializers.PrimaryKeyRelatedField(
        queryset=AssumptionVersion.objects.all(),
        help_text="Any version of the set. The step runs on the approved one.",
    )
    choices = serializers.DictField(
        default=dict,
        help_text="As a run's, with no date. Each file is the `id` of one of the close's, or 0 for "
        "a new one.",
    )
    seen = _seen()


class NewStepSerializer(StepChangeSerializer):
    segment = serializers.PrimaryKeyRelatedField(
        queryset=Segment.objects.all(), required=False, allow_null=True
    )
    seen = None  # type: ignore[assignment]


class FileChoiceSerializer(Body):
    input = serializers.PrimaryKeyRelatedField(queryset=Input.objects.all(), allow_null=True)
    seen = serializers.IntegerField(required=False, help_text="The input it had, or 0 for none.")


class RunAllSerializer(Body):
    segment = serializers.IntegerField(required=False, help_text="Otherwise all are run.")


class WhySerializer(Body):
    reason = serializers.CharField()


class ReopeningSerializer(WhySerializer):
    seen = serializers.IntegerField(required=False, help_text="The id of the lock to lift.")


class MovementShareSerializer(Shape):
    segment = _id("row.now.segment", "Null for a segment that only the last close had.")
    name = serializers.CharField(source="segment")
    amount = serializers.FloatField()
    note = serializers.CharField()
    tables = _texts("The keys of its details.")


class MovementStepSerializer(Shape):
    code = serializers.CharField()
    item = serializers.CharField()
    title = serializers.CharField(source="label")
    amount = serializers.FloatField()
    segments = MovementShareSerializer(source="shares", many=True)


class MovementSerializer(Shape):
    opening = serializers.FloatField()
    steps = MovementStepSerializer(source="items", many=True)
    closing = serializers.FloatField()
    without = _texts("The segments that are left out, as they lack a figure.")


class QuestionSerializer(Shape):
    key = serializers.CharField(help_text="Its key in `reasons`.")
    run = serializers.IntegerField(source="run.pk")
    check = serializers.CharField(source="check.id")
    message = serializers.CharField(source="check.finding")


class ReviewedSegmentSerializer(Shape):
    segment = serializers.IntegerField(source="row.now.segment")
    figure = _amount(source="row.figure")
    waits = serializers.BooleanField(help_text="It has a run to sign or a movement to accept.")
    refusal = serializers.CharField(allow_null=True, help_text="Why you cannot sign it.")
    failed_checks = QuestionSerializer(source="questions", many=True)
    needs_reason = serializers.BooleanField(source="row.needs_reason")
    large_movements = _texts(source="row.large_movements")
    needs_note = _texts()


class ReviewSerializer(Shape):
    total = _amount(source="board.total")
    segments = ReviewedSegmentSerializer(source="items", many=True)
    exceptions = _texts("The lock needs a note for these.")
    obstacles = _texts("What would stop the lock, even with all that you can sign.")
    version = serializers.CharField()


class LockingSerializer(Body):
    note = text()
    seen = text("Refuse if the review no longer has this `version`.")


class CloseSignOffSerializer(LockingSerializer):
    segments = serializers.ListField(
        child=serializers.IntegerField(), required=False, help_text="Otherwise all that wait."
    )
    reasons = serializers.DictField(child=text(), required=False)
    movements = serializers.DictField(child=text(), required=False, help_text="By segment's id.")
    lock = serializers.BooleanField(required=False)


class CloseReproductionSerializer(Shape):
    id = serializers.IntegerField(source="asked.pk")
    requested_by = username("asked.requested_by")
    requested_at = serializers.DateTimeField(source="asked.requested_at")
    agrees = serializers.BooleanField(allow_null=True, help_text="Null until it has ended.")
    differences = _texts()
    runs = ReproductionSerializer(many=True)
