"""Signing in, passwords, and a person's own settings."""

from __future__ import annotations

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash, views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import PasswordChangeForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods, require_POST

from simulations.text import _
from valuation.forms.people import LanguageForm, ResetForm, TokenForm
from valuation.models import ApiToken, Permission, User
from valuation.services.accounts import credentials, people
from valuation.services.errors import Conflict
from valuation.views import repeats, unsaved
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing
from valuation.views.returning import local

sign_in = require_http_methods([*GET, *POST])(
    views.LoginView.as_view(
        template_name="account/sign_in.html",
        redirect_authenticated_user=True,
        extra_context={"single_sign_on": lambda: bool(settings.OIDC)},
    )
)
sign_out = views.LogoutView.as_view()


@page(Permission.READ, GET + POST)
def profile(request: Request) -> HttpResponse:
    if next_page := repeats.page_for(request):
        notice = _(
            "The token was created already, and is not shown again. If it is lost, revoke it and "
            "create another."
        )
        messages.warning(request, str(notice))
        return redirect(next_page)
    form, secret = TokenForm(request.POST or None), ""
    if not form.is_bound:
        unsaved.restore(request, form)
    elif form.is_valid():
        _token, secret = people.create_token(actor=request.user, **form.cleaned_data)
        repeats.remember(request, request.path)
        form = TokenForm()
    context = {"form": form, "secret": secret, "tokens": request.user.tokens.all()}
    return render(request, "account/profile.html", context)


@page(Permission.READ, POST)
def revoke_token(request: Request, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken, pk=pk)
    with announcing(request, _("The token was revoked.")):
        people.revoke_token(actor=request.user, token=token)
    # An administrator can also revoke their own token under People, whose form sends `seen`.
    from_profile = token.user == request.user and "seen" not in request.POST
    back = reverse("profile") if from_profile else token.user.get_absolute_url()
    return unsaved.back_to(request, back)


@login_not_required
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """Open to the sign-in page too, where the choice is kept in a cookie."""
    response = redirect(local(request.POST.get("next", "")) or "home")
    form = LanguageForm(request.POST)
    if form.is_valid():
        code = form.cleaned_data["language"]
        response.set_cookie(settings.LANGUAGE_COOKIE_NAME, code, 365 * 86400, samesite="Lax")
        if isinstance(request.user, User):
            people.set_language(actor=request.user, language=code)
    return response


@sensitive_post_parameters()
@require_http_methods([*GET, *POST])
def change_password(request: Request) -> HttpResponse:
    form = PasswordChangeForm(request.user, request.POST or None)
    if form.is_valid():
        people.set_password(person=request.user, password=form.cleaned_data["new_password1"])
        update_session_auth_hash(request, request.user)
        messages.success(request, str(_("Your password was changed.")))
        return redirect("home")
    return render(request, "account/password.html", {"form": form, "validlink": True})


@login_not_required
@require_http_methods([*GET, *POST])
def reset_password(request: HttpRequest) -> HttpResponse:
    form = ResetForm(request.POST or None)
    if settings.EMAIL_ENABLED and form.is_valid():
        site = request.build_absolute_uri("/").rstrip("/")
        people.email_password_link(email=form.cleaned_data["email"], site=site)
        messages.success(request, str(_("If that address has an account, a link is on its way.")))
        return redirect("sign-in")
    context = {"form": form, "by_email": settings.EMAIL_ENABLED}
    return render(request, "account/reset.html", context)


@method_decorator(require_http_methods([*GET, *POST]), name="dispatch")
class ChoosePassword(views.PasswordResetConfirmView):
    template_name = "account/password.html"
    token_generator = credentials.link_codes

    def form_valid(self, form: Any) -> HttpResponse:
        code = self.request.session.pop(views.INTERNAL_RESET_SESSION_TOKEN)
        password = form.cleaned_data["new_password1"]
        try:
            people.set_password_by_link(person=form.user, code=code, password=password)
        except Conflict:
            return render(self.request, self.template_name, {"validlink": False})
        messages.success(self.request, str(_("Your password is set. Sign in with it.")))
        return redirect("sign-in")
