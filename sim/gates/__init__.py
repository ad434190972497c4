"""Simulating a board's netlist at its real clock, at which most nets rest most of the time."""
