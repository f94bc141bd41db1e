"""What flows between the stages: scans, geometry, beams, drawings, limits and results.

These are frozen types, with small functions on them. They read no file and run no solver.
"""
