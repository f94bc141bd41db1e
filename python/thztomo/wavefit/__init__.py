"""Fitting the wave equation to a scan at a few low frequencies. docs/waves.md derives it.

    tones (the scan) + fields (the part, solved) + rig (beam, plastic and pose) -> comparison -> equations

This gives the data's side of each step, and finds the rig. What shapes are likely is for the user to say:
the gauge starts from a drawing, and the section from a sketch.
"""
