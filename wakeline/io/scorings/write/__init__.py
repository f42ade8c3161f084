"""What writing any scoring takes: its wording, its losses, and the check by reading it back."""
