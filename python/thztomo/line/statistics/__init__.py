"""Each wall's performance indices and drift."""
