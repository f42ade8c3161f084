"""A user's own detector: a plain function, or a Python file that holds a function or a class."""
