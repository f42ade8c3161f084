"""The one table of formats, and finding a file's format in it."""
