"""Testbenches, simulator runners and the compiled engine."""
