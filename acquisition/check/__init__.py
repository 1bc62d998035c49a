"""Checks a bench before a sample depends on it."""
