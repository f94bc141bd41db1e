"""The traces that a part would give: along rays, or from the wave equation."""
