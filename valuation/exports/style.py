"""The colours of the workbook and the report. Charts have the same ones as on the screen."""

from valuation.charts import colours

TONES, PALETTE = colours.TONES, colours.PALETTE
NAVY, TEAL, RED = TONES["primary"], TONES["pass"], TONES["fail"]
GREEN = TEAL
AMBER = "#a3520a"
GREY = "#526173"
RULE = "#dde3ea"
