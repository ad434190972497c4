"""The pins of the analog front ends.

Each component has the members named in its ``PINS``, and a stream ``o``. Its inputs are
synchronised. It runs in real time and cannot wait: an item must be taken before the next is due.
"""
