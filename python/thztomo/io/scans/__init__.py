"""Whole scans and ready sinograms: traces or values with their angles and offsets."""
