"""Contracts of the cores, and their proofs."""
