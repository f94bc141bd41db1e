"""From a finished fit to what is reported: flaws, doubts, thicknesses, sizes and the verdict.

`dimming` and `flaws` search for flaws, `checks` says whether to believe the fit, and `figures` sums it up.
"""
