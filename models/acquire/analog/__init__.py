"""Floating-point models of the parts that stand before the chip."""
