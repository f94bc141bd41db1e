"""How each status looks. A sign goes with every colour, so that nothing rests on colour alone."""

STATUS_COLOURS = {
    "pass": "#1a7f37",
    "fail": "#cf222e",
    "unknown": "#9a6700",
    "ignored": "#59636e",
    "error": "#6639ba",
}
TRACE = "#08306b"  # a curve that has no status
DRIFT_COLOUR = "#bc4c00"
SIGNS = {"pass": "✓", "fail": "✕", "unknown": "?", "ignored": "○", "error": "!"}
DRIFT_SIGNS = {-1: "▼", 1: "▲"}
# Of a wall along the part, from thin to thick.
SHADES = {
    "under its limit": "#b2182b",
    "near it": "#ef8a62",
    "thinner": "#fddbc7",
    "as drawn": "#e6f6ea",
    "thicker": "#d1e5f0",
    "near its limit": "#67a9cf",
    "over it": "#2166ac",
    "not measured": "#8c959f",
}
