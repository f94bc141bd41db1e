"""From raw traces to sinograms, and the calibration of axis, beam and material.

What needs only a scan, and neither a drawing nor a model of the part, belongs here.
"""
