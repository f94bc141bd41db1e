"""Reading and writing files, grouped by what is read: traces, scans, drawings, settings and results.

`formats` describes each format once. `arrays` and `text` open containers and tables, whatever they mean. Only
a parser's calls go inside `decoding()`, so that no fault of ours is taken for damage to a file.
"""
