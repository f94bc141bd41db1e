"""Whole jobs: from a scan to an image or a verdict, on one file, a stream or an archive."""
