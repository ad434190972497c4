"""What the beats add up to over time."""
