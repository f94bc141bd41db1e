"""The drawing, as the gauge needs it. All of this is prepared once, and nothing here sees a scan.

`walls` finds the walls and the `stations` at which they are measured. `mesh` lets the surface move, and
`prior` says which moves are likely. `part` holds them together.
"""
