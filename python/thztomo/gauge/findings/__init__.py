"""From a finished fit to what is reported: flaws, doubts, thicknesses, sizes and the verdict.

`dimming` and `flaws` search for flaws, `checks` says whether to believe the fit, and `figures` sums it up.

By rays, the fit's covariance gives the sd of each place's `thickness`, averaged over the beam's width. Where
that is over 50 um, the figure would come more from the drawing than from the scan, and is not determined.
Elsewhere the uncertainty is the sum of twice that sd, 8 um for what rays leave out, a term for changes as
narrow as the beam, and the thickness times dn / (n - 1) for the index's uncertainty dn. A wall reports that
of its worst place.

A suspected flaw is dropped if the `sound` part explains it, or if waves ask for no void there. In a wall that
rays see badly, waves must confirm it. What waves alone find makes a wall unknown, and does not fail it.
"""
