"""Simulated scans: the built-in shapes, and the traces that a part would give.

`simulate` places the part and adds an instrument's faults to the traces from `rays` or `waves`. `line` makes
the scans of the demo's line, and `samples` holds stored ones. The physics that the gauge shares is in
`operators`.
"""
