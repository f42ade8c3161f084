"""Running detectors on signals as they come."""
