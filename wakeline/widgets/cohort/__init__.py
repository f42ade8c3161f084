"""The cohort window: its nights, its sliders, sweeps, the search and the statistics."""
