"""Text and tables, for recordings and scorings alike."""
