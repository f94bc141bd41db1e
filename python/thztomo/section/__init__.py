"""Finding a cross-section with no drawing. `find` leads through the steps; docs/section.md explains them.

delays -> strokes (`sketch`) -> rival regions (`drafts`) -> the one that waves confirm (`placing`)
       -> clean faces and corners (`tidy`) -> thicknesses, by the gauge's own fit (`measure`)
"""
