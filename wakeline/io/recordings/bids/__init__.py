"""Recordings in BIDS: what the files around one say about it, and _motion.tsv."""
