"""Measuring every face by waves, where rays leave something open. docs/waves.md derives it.

`modes` says how a part may differ from its drawing, and `delays` keeps what the rays saw. `fit` moves the
surface until `wavefit` explains the scan, and `survey` reads the figures off it.
"""
