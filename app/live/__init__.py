"""Talking to a board: watching it, and replaying a recording into it."""
