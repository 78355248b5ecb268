"""Payment patterns, as cumulative shares by age."""

from __future__ import annotations

import dataclasses
import re

import numpy as np
import pandas as pd

from simulations.context import Context
from simulations.files.columns import FileColumn
from simulations.files.source import FileInput, Preview
from simulations.ifrs17.claims.claim_doubts import (
    question_pattern_ages,
)
from simulations.ifrs17.claims.claim_files import BASIS, LONE_SEGMENT, YEAR, reject_respellings
from simulations.ifrs17.claims.patterns import Pattern
from simulations.ifrs17.columns import table_of
from simulations.ifrs17.timing import LONGEST_RUNOFF
from simulations.text import _


class PatternFile(FileInput):
    kind = "payment_patterns"
    title = _("Payment patterns")
    layout = _(
        "A row for each age, with the columns age (in months) and paid (the cumulative share,"
        " ending at 100%). Optional columns: segment, basis (gross, ceded or net) and year."
    )
    template = "segment,age,paid\nProperty,12,61%\nProperty,24,90.5%\nProperty,36,100%\n"
    per_segment = True
    lasts = True
    expected_columns = (
        LONE_SEGMENT,
        FileColumn(
            "age",
            _("Age in months"),
            "number",
            ("months", "mois", "âge en mois"),
            ge=1,
            le=12 * LONGEST_RUNOFF,
        ),
        FileColumn(
            "paid",
            _("Cumulative share paid"),
            "number",
            ("cumulative paid", "pattern", "percent paid", "payé", "cadence"),
        ),
        BASIS,
        dataclasses.replace(YEAR, optional=True),
    )

    def read(self, context: Context) -> dict[tuple[str, str, int | None], Pattern]:
        """By segment, basis and year. An empty segment, or no year, stands for all."""
        records = self.read_table(context)
        reject_respellings(records.sheet, records["segment"], records.rows)
        records.reject_duplicates("segment", "basis", "year", "age")
        frame = pd.DataFrame({key: records[key] for key in ("segment", "basis", "year", "age")})
        frame = frame.fillna({"year": 0}).assign(paid=records["paid"]).sort_values("age")
        # Ages 1, 2, 3 are more likely years, unless the header says otherwise.
        in_doubt = not re.search("month|mois", records.cells("age").header.lower())
        patterns: dict[tuple[str, str, int | None], Pattern] = {}
        for _key, rows in frame.groupby(["segment", "basis", "year"]):
            ages, paid = rows["age"].to_numpy() / 12, rows["paid"].to_numpy()
            # The last value must be 1 or 100, which tells decimals from percentages.
            if not any(abs(paid[-1] / scale - 1) < 1e-6 for scale in (1, 100)):
                message = _("A cumulative pattern must end at 100%.")
                records.reject(np.arange(len(records)) == rows.index[-1], "paid", message)
                continue
            if ages[-1] < 1 or (np.allclose(ages * 12, np.arange(1, len(ages) + 1)) and in_doubt):
                message = _(
                    "Ages are in months, and the first year ends at 12. For a monthly pattern, name"
                    " the column “months”."
                )
                records.reject(np.arange(len(records)) == rows.index[0], "age", message)
            odd = rows.index[np.abs(paid / paid[-1] - 1) > 2]
            message = _("Expected a share from -100% to 300%.")
            records.reject(np.isin(np.arange(len(records)), odd), "paid", message)
            segment, basis, year = rows.iloc[0][["segment", "basis", "year"]]
            patterns[segment, basis, int(year) or None] = Pattern(ages, paid / paid[-1])
        records.raise_problems()
        question_pattern_ages(records)
        return patterns

    def preview(self, context: Context) -> Preview:
        frame = pd.DataFrame(
            (segment, basis, year or np.nan, age * 12, paid)
            for (segment, basis, year), pattern in self.read(context).items()
            for age, paid in zip(pattern.ages, pattern.paid, strict=True)
        ).set_axis(["segment", "basis", "year", "age", "share_paid"], axis="columns")
        table = table_of(self.title, frame)
        usual = (frame["basis"] == "gross") & frame["year"].isna()
        summary = table.take(usual.to_numpy()) if usual.any() else None
        return Preview(table, "age", ["share_paid"], by="segment", summary=summary)
