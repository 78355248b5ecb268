"""Standing behind a run: sign-off, reproduction, and keeping what it produced."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from simulations.errors import InputError
from simulations.text import _
from valuation.charts.lookup import dashboard_for
from valuation.forms.rendering import show_problems
from valuation.forms.runs import SignOffForm
from valuation.models import Permission, Run
from valuation.services.data import inputs
from valuation.services.errors import Stale
from valuation.services.runs import chains, outputs, reproductions, results, sign_offs
from valuation.services.runs.backdrops import backdrop_of, comparisons_to_sign
from valuation.views.access import GET, POST, Request, page
from valuation.views.common import announcing, posted_number
from valuation.views.runs import run_context


@page(Permission.READ)
def evidence(request: Request, pk: int) -> HttpResponse:
    context = run_context(request, pk, "evidence")
    run = context["run"]
    context |= {
        "reproductions": run.reproductions.select_related("job__owner")[:20],
        "sign_offs": run.sign_offs.select_related("signed_by"),
    }
    return render(request, "runs/evidence.html", context)


@page(Permission.RECALCULATE, POST)
def reproduce(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    return redirect(reproductions.request_reproduction(actor=request.user, run=run))


@page(Permission.DECIDE, GET + POST)
def sign_off(request: Request, pk: int) -> HttpResponse:
    context = run_context(request, pk, "sign-off")
    run = context["run"]
    calculated, earlier = results.result_of(run), sign_offs.current_sign_off(run)
    failed = [check for check in calculated.checks if not check.passed]
    revised = sign_offs.unexplained_revisions(run)
    form = SignOffForm(failed, earlier is not None, request.POST or None, revised=bool(revised))
    seen = request.POST["revisions"].split() if "revisions" in request.POST else None
    newest_input = posted_number(request, "newest_input")
    if form.is_valid():
        try:
            sign_offs.sign_off(
                actor=request.user,
                run=run,
                reasons=form.reasons(),
                note=form.cleaned_data["note"],
                replaces=posted_number(request, "replaces"),
                newest_input=newest_input,
                revisions=seen,
            )
        except InputError as error:
            if isinstance(error, Stale):
                newest_input = seen = None
            show_problems(form, error.problems)
        else:
            messages.success(request, str(_("Run {run} was signed off", run=str(run))))
            return redirect(run)
    backdrop = backdrop_of(run)
    context |= {
        "form": form,
        "conclusion": dashboard_for(run.kind, calculated, backdrop=backdrop).conclusion,
        "currency": backdrop.currency,
        "failed": failed,
        "passed_count": len(calculated.checks) - len(failed),
        "earlier": earlier,
        "newest_input": inputs.newest_id() if newest_input is None else newest_input,
        "revisions_seen": " ".join([one.code for one in revised] if seen is None else seen),
        "comparisons": list(comparisons_to_sign(run)),
        "faults": sign_offs.unchecked_faults(run),
        "share_effects": list(sign_offs.effects_on_shares(run)),
        "later_closes": chains.later_closes_affected(run),
        "figures": sign_offs.signed_figures(run, calculated).values(),
        "refusal": sign_offs.why_not_sign(request.user, run),
    }
    return render(request, "runs/sign_off.html", context)


@page(Permission.PREPARE, POST)
def save_output(request: Request, pk: int, key: str) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    with announcing(request, _("It was saved, and new runs can now use it.")):
        return redirect(outputs.save_output(actor=request.user, run=run, key=key))
    return redirect(run)


@page(Permission.PREPARE, POST)
def save_proposal(request: Request, pk: int, number: int) -> HttpResponse:
    run, name = get_object_or_404(Run, pk=pk), request.POST.get("name", "")
    base = posted_number(request, "base")
    with announcing(request, _("The draft was saved.")):
        return redirect(
            outputs.save_proposal(actor=request.user, run=run, number=number, name=name, base=base)
        )
    return redirect(run)
