"""Each format's part in patching: how its file is a `Document`."""
