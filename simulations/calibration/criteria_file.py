"""A user's own calibration criteria, for another country or year (209122, section 9)."""

from __future__ import annotations

import numpy as np

from simulations.context import Context
from simulations.curves.stated_basis import question_basis
from simulations.files.columns import FileColumn
from simulations.files.limits import MAX_HORIZON_YEARS
from simulations.files.sheet import periods_a_year
from simulations.files.source import Preview, RateFile
from simulations.files.surroundings import titles_of
from simulations.files.table import Records
from simulations.results import Column, Table
from simulations.settings import setting
from simulations.standards.calibration import (
    RATE_NAMES,
    SHORTEST_REVERSION_PERIOD,
    Criteria,
    Criterion,
    MedianRange,
    Opening,
    Point,
)
from simulations.text import _
from simulations.units import Unit

_MOST_ROWS = 500


class CriteriaFile(RateFile):
    kind = "rate_criteria"
    title = _("Interest rate criteria")
    layout = _(
        "One criterion a row, in bond-equivalent yields: rate (long, short or slope), horizon in "
        "years, long_start, short_start, percentile and criterion. Below the 50th percentile the "
        "criterion is a maximum, and above it a minimum. Two rows at 50 bound the median."
    )
    template = (
        "rate,horizon,long_start,short_start,percentile,criterion\n"
        "long,10,5%,,5,2.6%\nlong,10,5%,,95,8.5%\n"
        "long,60,5%,,5,2.1%\nlong,60,5%,,95,10.5%\n"
        "long,60,5%,,50,4%\nlong,60,5%,,50,6.5%\n"
        "short,60,5%,3.5%,5,0.7%\nshort,60,5%,3.5%,95,10%\n"
        "slope,60,5%,3.5%,10,0%\nslope,60,5%,3.5%,90,2.4%\n"
    )
    expected_columns = (
        FileColumn(
            "rate",
            _("Rate"),
            "choice",
            ("taux",),
            choices={
                "long": ("long rate", "long terme", "taux long"),
                "short": ("short rate", "court", "court terme", "taux court"),
                "slope": ("pente",),
            },
        ),
        FileColumn(
            "horizon", _("Horizon"), "whole", ("year", "years", "annee"), ge=1, le=MAX_HORIZON_YEARS
        ),
        FileColumn("long_start", _("Opening long rate"), "rate", ("taux long initial",), gt=-0.1),
        FileColumn(
            "short_start",
            _("Opening short rate"),
            "rate",
            ("taux court initial",),
            optional=True,
            gt=-0.1,
        ),
        FileColumn("percentile", _("Percentile"), "number", ("centile",), gt=0, lt=100),
        FileColumn("criterion", _("Criterion"), "rate", ("critere", "limit")),
    )

    reversion_period: float = setting(
        _("Shortest mean reversion period"),
        SHORTEST_REVERSION_PERIOD,
        unit=Unit.YEARS,
        help=_("A model whose long rate reverts to its mean faster than this fails."),
        cites="221065, 4.1",
        ge=0.1,
        le=100,
    )

    def read(self, context: Context) -> Criteria:
        records = self.read_table(context, check=_check_rows)
        _question_words(records)
        if records["percentile"].max() < 1:
            # Written as 0.025 or as 2.5%, which reads the same.
            levels = np.round(100 * records["percentile"], 9)
            context.note(_("{file}: a percentile of 0.95 was read as the 95th.", file=self.file))
        else:
            levels = records["percentile"]
            signed = np.array(["%" in text for text in records.cells("percentile").strings()])
            message = _("Write every percentile in the same way: as 95, or as 95%.")
            records.reject(signed, "percentile", message)
        rows = [
            Criterion(point, level, limit)
            for point, level, limit in zip(
                _points(records), levels.tolist(), records["criterion"].tolist(), strict=True
            )
        ]
        medians = sorted((row for row in rows if row.percentile == 50), key=lambda row: row.limit)
        if medians and (len(medians) != 2 or medians[0].point != medians[1].point):
            message = _("Give the median as two rows, its lowest and highest, at one horizon.")
            records.reject(levels == 50, "percentile", message)
        seen = [(row.point, row.percentile) for row in rows]
        repeated = np.array([key in seen[:n] for n, key in enumerate(seen)]) & (levels != 50)
        records.reject(repeated, "percentile", _("An earlier row has this criterion already."))
        records.raise_problems()
        if len(rows) == len(medians):
            raise records.sheet.refusal(_("The file has no criterion for either tail."))
        return Criteria(
            _("Criteria in {file}", file=self.file),
            [row for row in rows if row.percentile != 50],
            MedianRange(medians[0].point, medians[0].limit, medians[1].limit) if medians else None,
            self.reversion_period,
        )

    def preview(self, context: Context) -> Preview:
        criteria = self.read(context)
        rows = list(criteria.percentiles)
        if median := criteria.median:
            rows += [Criterion(median.point, 50, limit) for limit in (median.low, median.high)]
        columns = criteria_columns(rows)
        groups = [f"{r.point.rate} {r.point.horizon} ({r.point.opening.long:.2%})" for r in rows]
        summary = Table(self.title, columns | {"group": Column(_("Rate"), Unit.TEXT, groups)})
        return Preview(
            Table(self.title, columns), "percentile", ["criterion"], by="group", summary=summary
        )


def criteria_columns(criteria: list[Criterion]) -> dict[str, Column]:
    points = [criterion.point for criterion in criteria]
    return {
        "rate": Column(_("Rate"), Unit.TEXT, [point.rate for point in points], RATE_NAMES),
        "horizon": Column(_("Horizon"), Unit.YEARS, [point.horizon for point in points]),
        "start": Column(
            _("Opening rate"), Unit.RATE, np.array([point.start for point in points], np.float64)
        ),
        "long_start": Column(
            _("Opening long rate"), Unit.RATE, [point.opening.long for point in points]
        ),
        "short_start": Column(
            _("Opening short rate"),
            Unit.RATE,
            [np.nan if point.rate == "long" else point.opening.short for point in points],
        ),
        "percentile": Column(_("Percentile"), Unit.NUMBER, [float(c.percentile) for c in criteria]),
        "criterion": Column(_("Criterion"), Unit.RATE, [c.limit for c in criteria]),
    }


def _check_rows(records: Records) -> None:
    if len(records) > _MOST_ROWS:
        message = _("The file has more than the limit of {limit:count} rows.", limit=_MOST_ROWS)
        raise records.sheet.refusal(message)
    records.reject(
        (records["rate"] != "long") & np.isnan(records["short_start"]),
        "short_start",
        _("A criterion for the short rate or the slope needs the opening short rate."),
    )


def _question_words(records: Records) -> None:
    sheet, header = records.sheet, records.cells("criterion").header
    question_basis(sheet, [header], titles_of(sheet), quote="par", compounding="semiannual")
    if periods_a_year(horizon := records.cells("horizon").header) > 1:
        cause = _("The header is “{text}”, but the horizons were read as years.", text=horizon)
        sheet.doubt("horizon", cause)


def _points(records: Records) -> list[Point]:
    longs, shorts = records["long_start"].tolist(), records["short_start"].tolist()
    # The long rate does not depend on the short rate. So a long-rate row takes the opening short
    # rate of another row, and they share one projection.
    paired = {long: short for long, short in zip(longs, shorts, strict=True) if not np.isnan(short)}
    return [
        Point(rate, horizon, Opening(long, paired.get(long, long) if rate == "long" else short))
        for rate, horizon, long, short in zip(
            records["rate"].tolist(), records["horizon"].tolist(), longs, shorts, strict=True
        )
    ]
