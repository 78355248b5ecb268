from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from simulations.text import _


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("The form has expired, so nothing was changed. Go back, reload it and try again.")
    return render(request, "400.html", {"reasons": [message]}, status=403)
