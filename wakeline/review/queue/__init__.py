"""The queue of disagreements, and the reviewer's verdicts on them."""
