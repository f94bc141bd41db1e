"""Taking in scans: `watch` as they arrive, and `batch` from an archive."""
