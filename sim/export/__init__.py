"""Cores as Verilog for other designs, with their documents, benches and bus wrappers."""
