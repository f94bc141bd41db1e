"""Finding a cross-section with no drawing. `find` leads through the steps.

delays -> strokes (`sketch`) -> rival regions (`drafts`) -> the one that waves confirm (`placing`)
       -> clean faces and corners (`tidy`) -> thicknesses, by the gauge's own fit (`measure`)

The sketch is the fewest lines and arcs that explain the delays of straight rays. A draft extends them until
they meet; its rivals leave gaps open, fill solid pieces, or take the outer wall from the shadow. Delays
hardly show where a flat wall lies, but diffraction does, so waves move each face, from the lowest tone up.
Where they ask for air in a lump, a hole is made that can grow into a groove. If a draft does not fit, the
next is tried, and so are sketches from other views.

With the index unknown, a draft for a guessed one is measured first, and its echoes give the index.
"""
