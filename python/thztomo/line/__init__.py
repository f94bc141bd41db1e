"""Work on many scans, unattended: recipes, the journal, `watch` and `batch`."""
