"""From raw traces to sinograms, and the calibration of axis, beam and material."""
