"""The outside tools, the cache of what they make, and synthesis."""
