"""Measuring every face by waves, where rays leave something open.

`modes` says how a part may differ from its drawing, and `delays` keeps what the rays saw. `fit` moves the
surface until `wavefit` explains the scan, and `survey` reads the figures off it.

The rays' pose and a few others are ranked at the lowest tone, with both polarisations. Gauss-Newton steps
then move the faces, and the equation is solved again until they stay where they were solved. Waves explain
the scan if they leave under 3 % of the field in air, rms, beyond the noise.

An uncertainty is the sum of three sds of the fit, 12 um for what the modes leave out, a term for a misfit of
over 0.5 %, and one for how far the faces have moved since they were solved. The fit has its own index.
"""
