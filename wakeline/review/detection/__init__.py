"""Running detectors on a night: their settings, presets, cached features and results."""
