"""Helpers that every layer may use, and that import none of them."""
