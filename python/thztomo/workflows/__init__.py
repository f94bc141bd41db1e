"""Whole jobs on one part: `reconstruct` by a name in `methods`, `inspect`, `plan` and `plot`.

They check a user's arguments, choose the defaults and join the stages. Work on many scans belongs in `line`.
"""
