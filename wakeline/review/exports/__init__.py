"""What leaves a review: the corrected scoring, the history and the agreement."""
