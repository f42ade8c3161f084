"""Qt views of a review."""
