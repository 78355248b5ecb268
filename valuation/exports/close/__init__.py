"""A whole close as a report, a workbook and an evidence bundle."""
