"""The file of results, and what is gathered from its lines."""
