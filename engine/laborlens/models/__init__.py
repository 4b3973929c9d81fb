"""Utility, and one folder for each model family."""
