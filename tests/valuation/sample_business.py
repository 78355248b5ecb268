"""A small book of business whose liability is a present value at a flat rate."""

from dataclasses import dataclass

from valuation.models import AssumptionVersion, Input, Run, Segment, User
from valuation.services import work
from valuation.services.assumptions import deciding, drafting
from valuation.services.data import inputs, segments
from valuation.services.runs import results, sign_offs, submissions

PAYMENTS = {1: 1000.0, 2: 2000.0, 5: 3000.0}
PAR = {"quote": "par", "compounding": "annual"}


def present_value(rate, scale=1.0):
    return sum(scale * amount / (1 + rate) ** year for year, amount in PAYMENTS.items())


def liabilities_csv(scale=1.0):
    rows = (f"{year},{scale * PAYMENTS.get(year, 0)}" for year in range(1, max(PAYMENTS) + 1))
    return "\n".join(["year,amount", *rows]).encode()


def curve_csv(rate):
    return f"term,rate\n1,{rate}\n30,{rate}\n".encode()


@dataclass
class Book:
    analyst: User
    manager: User
    segment: Segment = None
    curve: Input = None
    liabilities: Input = None
    values: dict = None
    version: AssumptionVersion = None

    def __post_init__(self):
        self.segment = segments.save_segment(actor=self.analyst, name="Annuities")
        self.curve = self.save("curve", curve_csv(0.04), options=PAR)
        self.liabilities = self.save("liabilities", liabilities_csv())
        self.values = self.assuming(0.04)
        self.version = self.approve(self.draft("Basis"))

    def save(self, kind, content, **given):
        given = {"name": kind, "options": {}, "segment": self.segment} | given
        return inputs.save_input(
            actor=self.analyst, kind=kind, filename=f"{kind}.csv", content=content, **given
        )

    def assuming(self, rate):
        """One-year lending, at this rate from year 1."""
        path = f"scenario,year,short,long\nflat,0,0.04,0.04\nflat,1,{rate},{rate}\n"
        own = self.save("scenarios", path.encode())
        strategy = {"shortfall": "borrow", "buy": [{"term": 1, "weight": 1.0}]}
        return {"scenarios": {"own": own.pk}, "strategy": strategy}

    def draft(self, name, actor=None):
        actor = actor or self.analyst
        return drafting.create_set(actor=actor, kind="calm", name=name, values=self.values)

    def revise(self, rate, actor=None, version=None):
        return drafting.revise(
            actor=actor or self.analyst, version=version or self.version, values=self.assuming(rate)
        )

    def submitted(self, version):
        deciding.submit(actor=self.analyst, version=version)
        return version

    def approve(self, version):
        deciding.approve(actor=self.manager, version=self.submitted(version))
        return version

    @property
    def choices(self):
        files = {"curve": self.curve.pk, "liabilities": self.liabilities.pk}
        return {"valuation_date": "2024-12-31", **files}

    def queue(self, version=None, actor=None, key="", **choices):
        return submissions.submit_run(
            actor=actor or self.analyst,
            version=version or self.version,
            segment=self.segment,
            choices=self.choices | choices,
            idempotency_key=key,
        )

    def run(self, *arguments, **choices):
        return finished(self.queue(*arguments, **choices))

    def sign(self, run, actor=None, note=""):
        reasons = {check.id: "Tested apart." for check in results.result_of(run).checks}
        return sign_offs.sign_off(actor=actor or self.manager, run=run, reasons=reasons, note=note)


def finished(subject):
    work.perform_job(subject.job_id)
    return (Run.objects.listed() if isinstance(subject, Run) else type(subject).objects).get(
        pk=subject.pk
    )
