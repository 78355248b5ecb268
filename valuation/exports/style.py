"""The colours of the workbook and the report."""

NAVY = "#17365d"
TEAL = "#0f766e"
AMBER = "#b45309"
RED = "#b91c1c"
GREEN = "#15803d"
GREY = "#526074"
RULE = "#d7dee7"

TONES = {"primary": NAVY, "accent": AMBER, "muted": "#94a3b8", "pass": GREEN, "fail": RED}
PALETTE = (
    NAVY,
    TEAL,
    AMBER,
    "#7c3aed",
    "#0284c7",
    "#be185d",
    "#65a30d",
    "#78350f",
    "#eab308",
    GREY,
    "#2dd4bf",
    "#f472b6",
)
