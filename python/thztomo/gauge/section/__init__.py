"""Finding a cross-section with no drawing. `find` leads through the steps; docs/section.md explains them.

delays -> strokes (`sketch`) -> a polygon (`assembly`, `solids`) -> placed by waves (`wave_fit`)
       -> clean faces and corners (`tidy`) -> thicknesses, by the gauge's own fit
"""
