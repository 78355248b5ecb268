from __future__ import annotations

from typing import Any, NoReturn

from django.http import Http404
from django.urls import path, re_path
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from valuation.api import (
    assumptions,
    closes,
    drops,
    history,
    inputs,
    kinds,
    operations,
    people,
    runs,
)


@extend_schema(exclude=True)
class Unknown(APIView):
    """So that a mistyped address also gets the API's error format."""

    def initial(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise Http404


router = SimpleRouter()
router.register("kinds", kinds.Kinds, "kind")
router.register("input-kinds", kinds.InputKinds, "input-kind")
router.register("segments", inputs.Segments)
router.register("inputs", inputs.Inputs)
router.register("assumptions", assumptions.Versions, "assumptions")
router.register("runs", runs.Runs)
router.register("closes", closes.Closes)
router.register("closes", drops.Drops, "close-drop")
router.register("entities", closes.Entities)
router.register("jobs", runs.Jobs)
router.register("events", history.Events, "event")
router.register("people", people.People, "person")
router.register("tokens", people.Tokens, "token")

app_name = "api"
urlpatterns = [
    *router.urls,
    path("me/", people.Account.as_view({"get": "retrieve", "patch": "partial_update"}), name="me"),
    path("operations/", operations.Operations.as_view({"get": "retrieve"}), name="operations"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    # This form of the page has no inline script, which the content security policy would block.
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    re_path("", Unknown.as_view(), name="unknown"),
]
