"""A dashboard's charts as a workbook's own charts."""
