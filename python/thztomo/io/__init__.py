"""Reading and writing files, one format a module. Formats are told by content."""
