"""The fit of the burst core's parameters."""

from .fit import fit

__all__ = ["fit"]
