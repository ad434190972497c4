"""Golden models, analog models, filter design and the configuration."""
