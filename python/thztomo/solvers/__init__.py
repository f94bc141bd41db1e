"""Reconstruction methods, one a file. Modules with a leading underscore hold what they share.

The iterative ones work on any `Operator`, and know nothing of scans. `workflows/methods.py` gives a solver
its name in `reconstruct`.
"""
