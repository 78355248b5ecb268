"""Dashboards, described once and drawn in the browser and in reports."""
