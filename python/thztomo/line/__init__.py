"""Work on many scans, unattended.

The `intake` applies a `recipe` to scans and writes the `journal`, from which `statistics` makes a trend. The
`outlets` show operators and controllers the result that has `standing`.
"""
