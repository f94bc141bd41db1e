"""Each wall's performance indices and drift, and the stretches that did not pass."""
