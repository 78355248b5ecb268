from simulations.cases.fields import fields_of
from simulations.cases.kind import get_kind
from simulations.cases.validation import validate
from valuation.demo.stories import ifrs17
from valuation.forms.schema import SchemaForm
from valuation.models import AssumptionVersion, Input, Segment
from valuation.services.runs.suggesting import suggested_choices


def test_the_demo_fills_the_forms(demo):
    ifrs17.load(demo)

    for version in AssumptionVersion.objects.all():
        schema = version.run_kind.assumptions
        typed = SchemaForm.showing(fields_of(schema), version.assumptions).values()
        assert validate(schema, typed) == validate(schema, version.assumptions)

    blank = SchemaForm.showing(fields_of(get_kind("ifrs17").assumptions)).values()
    assert blank["finance"]["current_claims"] == "average_maturity"

    def origin(kind, segment):
        fields = {"curve": fields_of(get_kind(kind).case)["curve"]}
        chosen = suggested_choices(fields, segment)["curve"]
        return Input.objects.get(pk=chosen).source_output

    assert origin("ifrs17", Segment.objects.get()) == "incurred"
    # The built curves are the latest, but their premium has no place in another valuation.
    assert origin("calm", demo.segment("Annuities")) == ""
