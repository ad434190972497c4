"""The Amaranth cores, each named as its golden model."""
