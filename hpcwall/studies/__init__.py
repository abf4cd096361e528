"""Whole computations, from settings to results."""
