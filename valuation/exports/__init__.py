"""A run as files: workbook, CSV, Parquet, report and evidence bundle. No Django here."""
