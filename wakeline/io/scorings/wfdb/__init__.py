"""WFDB annotation files."""
