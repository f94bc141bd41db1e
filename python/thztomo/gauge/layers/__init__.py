"""The layers of a part of several materials, from the echoes between their faces.

    passages (beams through stretches) -> echoes (their model) -> search -> fit -> order -> hearing

`settle` leads through these, and fits the rays again until they agree with the layers.

Any two faces of a wall make an echo, which lags by twice the sum of n d between them. The delay holds the sum
of (n - 1) d, so the whole wall needs no index. A seam counts only where its echoes with the faces on both
sides are there at their full size. Where none is heard, `waves.layers` stands in, except in a pipe.

A layer's uncertainty is three sds of the fit, plus 11 um and 0.3 %. It also covers the wall's changes between
the knots, and the layers of an opposite wall if no beam tells the two apart.
"""
