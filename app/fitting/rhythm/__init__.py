"""The fit of the rhythm block's two networks, and the figures that judge it."""
