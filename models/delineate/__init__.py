"""The points of P, QRS and T, and the intervals between them."""
