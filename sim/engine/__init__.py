"""Cores compiled to native code and fed from NumPy."""
