"""Finding a cohort's nights and persons, in a folder or a manifest."""
