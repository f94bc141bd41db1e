"""Helpers that every layer may use, and that import none of them.

Checks of users' values, errors and notices, array types, atomic files and locks, cores and BLAS threads, and
scratch arrays. What knows of drawings or methods does not belong here.
"""
