"""Cores on standard buses. A word holds an item's fields in order, from bit 0 up."""
