"""What the words and codes in a scoring mean, and how its rows become epochs and events."""
