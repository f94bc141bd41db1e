"""Moving the drawing and its surface until refracted rays give the readings.

`alignment` proposes poses and `poses` chooses one. `steps` moves the surface by what `linearise` finds, with
`trust` for the weight of each delay, and `shadow` and `sway` for the edges. `placing` slides the inner walls.

A delay is written as a length. A ray that meets a wall of thickness d and index n at the angle t, and runs
inside at t', is delayed by d (n cos t' - cos t). By Fermat's principle a face that moves outward by s adds
s (n cos t' - cos t), so one traced ray gives its delay and its derivatives. If both faces move alike, their
terms cancel: delays measure how thick a wall is, and its place must come from the shadow. An edge of that
lies at the part's outermost point, plus (ka)^(1/3) / 2k for diffraction at the radius a and wavenumber k.
"""
