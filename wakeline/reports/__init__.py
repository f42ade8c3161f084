"""Figures as tables, charts and PDFs. `charts` says what to draw; `pdf` and the window draw it."""
