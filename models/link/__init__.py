"""The serial protocol between a board and its host."""
