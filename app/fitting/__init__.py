"""Fitting tables of weights to recordings."""
