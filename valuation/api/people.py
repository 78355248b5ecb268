"""People, the caller's own account, and tokens."""

from __future__ import annotations

from typing import Any

from django.conf import settings
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from simulations.text import _
from valuation.api.base import Body, Resource, text
from valuation.forms.filters import PersonFilter
from valuation.models import ApiToken, Permission, Role, User
from valuation.services import audit
from valuation.services.accounts import people
from valuation.services.errors import Forbidden
from valuation.services.runs import attention


class PersonSerializer(serializers.ModelSerializer[User]):
    class Meta:
        model = User
        fields = ["id", *people.DETAILS, "last_login"]


class PersonChangeSerializer(Body):
    username = serializers.CharField()
    first_name = text()
    last_name = text()
    email = text()
    role = serializers.ChoiceField(Role.choices, allow_blank=True)
    is_active = serializers.BooleanField(required=False)


class PersonUpdateSerializer(PersonChangeSerializer):
    seen = PersonChangeSerializer(
        partial=True,
        required=False,
        help_text="Details as you last read them. If one has changed, the answer is 409.",
    )


class LinkSerializer(serializers.Serializer[Any]):
    link = serializers.URLField(
        help_text="Where they choose a password. Good once, for a day, or until the next."
    )


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    class Meta:
        model = ApiToken
        fields = ["id", "name", "read_only", "created_at", "expires_at", "revoked_at"]


class WholePersonSerializer(PersonSerializer):
    locked = serializers.SerializerMethodField()
    tokens = TokenSerializer(many=True)

    class Meta(PersonSerializer.Meta):
        fields = [*PersonSerializer.Meta.fields, "locked", "tokens"]

    def get_locked(self, person: User) -> bool:
        return people.is_locked(person)


class People(mixins.ListModelMixin, mixins.RetrieveModelMixin, Resource):
    queryset = User.objects.all()
    filterset_class = PersonFilter
    reads = writes = Permission.ADMINISTER

    def get_serializer_class(self) -> type[PersonSerializer]:
        return WholePersonSerializer if self.action == "retrieve" else PersonSerializer

    @extend_schema(request=PersonChangeSerializer, responses={201: PersonSerializer})
    def create(self, request: Request) -> Response:
        added = people.add_person(actor=self.actor, **self.body(PersonChangeSerializer))
        return Response(PersonSerializer(added).data, 201)

    @extend_schema(request=PersonUpdateSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        given = self.body(PersonUpdateSerializer, partial=True)
        changed = people.change_person(actor=self.actor, person=self.get_object(), **given)
        return Response(PersonSerializer(changed).data)

    @extend_schema(request=None, responses=LinkSerializer)
    @action(["POST"], detail=True, url_path="password-link")
    def password_link(self, request: Request, pk: str) -> Response:
        path = people.password_link(actor=self.actor, person=self.get_object())
        return Response({"link": request.build_absolute_uri(path)})

    @extend_schema(request=None, responses={204: None})
    @action(["POST"], detail=True)
    def unlock(self, request: Request, pk: str) -> Response:
        people.unlock(actor=self.actor, person=self.get_object())
        return Response(status=204)


def _ids() -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField())


class AccountSerializer(serializers.Serializer[Any]):
    person = PersonSerializer()
    assumptions_to_decide = _ids()
    assumptions_to_finish = _ids()
    runs_to_sign = _ids()


class LanguageSerializer(Body):
    language = serializers.ChoiceField(settings.LANGUAGES)


class Account(Resource):
    writes = Permission.READ

    @extend_schema(responses=AccountSerializer)
    def retrieve(self, request: Request) -> Response:
        """The caller, and what waits for them."""
        waiting = {
            "assumptions_to_decide": attention.versions_to_decide(self.actor),
            "assumptions_to_finish": attention.versions_to_finish(self.actor),
            "runs_to_sign": attention.runs_to_sign(self.actor),
        }
        ids = {name: rows.values_list("pk", flat=True) for name, rows in waiting.items()}
        return Response(AccountSerializer({"person": self.actor, **ids}).data)

    @extend_schema(request=LanguageSerializer, responses=AccountSerializer)
    def partial_update(self, request: Request) -> Response:
        people.set_language(actor=self.actor, **self.body(LanguageSerializer))
        return self.retrieve(request)


class SecretSerializer(serializers.Serializer[Any]):
    token = TokenSerializer()
    secret = serializers.CharField(help_text="Shown this once.")


class NewTokenSerializer(Body):
    name = serializers.CharField()
    days = serializers.IntegerField(default=90)

    def get_fields(self) -> dict[str, Any]:
        # Declared here because every serializer has an attribute of this name.
        return super().get_fields() | {"read_only": serializers.BooleanField(default=False)}


class Tokens(mixins.ListModelMixin, Resource):
    """The caller's own tokens."""

    queryset = ApiToken.objects.all()
    serializer_class = TokenSerializer
    writes = Permission.READ

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset if self.detail else queryset.filter(user=self.actor)

    @extend_schema(request=NewTokenSerializer, responses={201: SecretSerializer})
    def create(self, request: Request) -> Response:
        """Needs a signed-in session: a token that could make others would never really expire."""
        if isinstance(request.auth, ApiToken):
            refusal = Forbidden(_("A token cannot create another. Sign in to do that."))
            raise audit.refused(self.actor, refusal, f"POST {request.path}")
        token, secret = people.create_token(actor=self.actor, **self.body(NewTokenSerializer))
        return Response(SecretSerializer({"token": token, "secret": secret}).data, 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Revoke it."""
        people.revoke_token(actor=self.actor, token=self.get_object())
        return Response(status=204)
