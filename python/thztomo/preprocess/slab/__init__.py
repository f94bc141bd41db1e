"""A flat slab against air: its `thickness` from the echo, and then its `material` at each frequency."""
