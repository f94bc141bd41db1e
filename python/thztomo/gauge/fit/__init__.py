"""Moving the drawing and its surface until refracted rays give the readings.

`alignment` proposes poses and `poses` chooses one. `steps` moves the surface by what `linearise` finds, with
`trust` for the weight of each delay, and `shadow` and `sway` for the edges. `placing` slides the inner walls.
"""
