"""Fitting a detector's settings to a cohort, or to one night's review."""
