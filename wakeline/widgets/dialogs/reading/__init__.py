"""The one dialog that says how a file is to be read, with its first rows and what they give."""
