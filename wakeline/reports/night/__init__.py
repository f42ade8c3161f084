"""A night's report, as tables, charts and files."""
