"""An open night or cohort: layers, edits, undo and cached features. No Qt."""
