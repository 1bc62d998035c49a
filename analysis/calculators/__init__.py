"""Calculations from a model, which need no measured curve."""
