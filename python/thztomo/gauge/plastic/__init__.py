"""The plastic's index and dispersion, from the spectra of the beams that cross a fitted part cleanly.

`material` fits again until both agree with the fit. `beams` chooses the spectra; `echoes` reads the index,
`water` a film on the part, and `seams` a second material in it.
"""
