"""A block of policies projected from its policy file, then valued on the resulting cash flows."""

from valuation.demo.builder import Demo

ORDER = 30


def load(demo: Demo) -> None:
    segment = demo.segment("Individual insurance", "Life, annuity and disability policies.")
    case = demo.example("policies.toml", segment)
    basis = demo.approved("Individual insurance basis", case)
    projection = demo.run("Policy projection 2024", basis, case, segment, official=True)

    valuation = {
        **demo.example(
            "calm.toml", segment, without=["liabilities", "assets", "model", "stochastic"]
        ),
        "liabilities": projection.saved_outputs.get(source_output="liabilities").pk,
        "strategy": {"buy": [{"term": 10, "weight": 0.3}, {"term": 20, "weight": 0.7}]},
    }
    version = demo.approved("Individual insurance investments", valuation)
    valued = demo.run("Year end 2024", version, valuation, segment, official=True)

    rates = valued.saved_outputs.get(source_output="equivalent_rates")
    demo.run("Liability by policy 2024", basis, case | {"equivalent_rates": rates.pk}, segment)
