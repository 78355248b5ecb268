"""A segment with credit, calls, mortgages, equities, a foreign currency and credited rates."""

from valuation.demo.builder import Demo

ORDER = 10


def load(demo: Demo) -> None:
    segment = demo.segment("Universal life", "Credited rates, backed by a diversified portfolio.")
    case = demo.example("calm-segment.toml", segment)
    version = demo.approved("Universal life basis", case)
    demo.run("Year end 2024", version, case, segment, official=True)
