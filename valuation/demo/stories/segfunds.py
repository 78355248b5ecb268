"""Index parameters estimated from history, and a signed valuation of segregated fund guarantees."""

from valuation.demo.builder import Demo

ORDER = 50


def load(demo: Demo) -> None:
    history = demo.example("index_fit.toml")
    demo.run("Equity and currency returns", demo.approved("Index models", history), history)
    segment = demo.segment("Segregated funds", "Maturity, death and withdrawal guarantees.")
    case = demo.example("segfund.toml", segment)
    version = demo.approved("Segregated fund basis", case)
    demo.run("Guarantees at year end 2024", version, case, segment, official=True)
