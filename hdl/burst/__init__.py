"""The ternary path, which finds beats and their waves by counting pulses."""
