"""The whole-night strip."""
