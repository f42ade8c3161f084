"""Changes to a night's scorings. Each can be undone."""
