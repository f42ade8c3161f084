"""The one place that chooses and derives channels, for detectors, streams, training and the default montage."""
