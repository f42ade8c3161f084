"""Agreement over many nights: counts that add up, areas under curves, and intervals."""
