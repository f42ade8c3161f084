"""The one reader of tables, for recordings and scorings alike.

A `file` gives rows from text or a `workbook`; `header` makes a `table` of them; `columns` and `roles` tell what each
column holds; `dates`, `times`, `counted` and `clock_changes` turn its times into seconds.
"""
