"""Fitting the wave equation to a scan at a few low frequencies.

    tones (the scan) + fields (the part, solved) + rig (beam, plastic and pose) -> comparison -> equations

This gives the data's side of each step, and finds the rig. What shapes are likely is for the user to say:
the gauge starts from a drawing, and the section from a sketch.

A tone is each trace's field over that of air at one frequency. There are three, usually at 0.14 to 0.29 THz.
For each, one solution gives the far matrix F, which turns incident plane waves into outgoing ones. With the
spectra b of the emitter and r of the receiver, a beam measures 1 + i r' F b. The spectra are fitted, so the
beam may be out of focus or lopsided. `operators.changes` has the derivatives of F by the part.
"""
