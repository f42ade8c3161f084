"""Matching, statistics, threshold search and reports."""
