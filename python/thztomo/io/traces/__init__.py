"""Single traces, from tables and from named arrays, and the choice of the pulse through air."""
