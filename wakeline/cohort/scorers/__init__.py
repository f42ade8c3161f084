"""Scorers against each other over many nights: finding their scorings, and comparing those of each night."""
