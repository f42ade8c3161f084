"""The review file: what it holds, where it lies, and how it is recovered."""
