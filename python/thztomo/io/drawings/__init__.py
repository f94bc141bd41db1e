"""Drawings: from a DXF file, through the curves that it shows, to the area of the part."""
