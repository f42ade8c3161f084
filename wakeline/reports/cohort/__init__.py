"""A cohort's report, sweeps and tuning results, as tables, charts and files."""
