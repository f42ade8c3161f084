"""One file per method, each with a `DETECTOR`. The registry finds them here."""
