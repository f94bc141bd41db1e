"""Measuring a part against its drawing.

    model (the drawing) + readings (the scan) -> fit -> plastic -> waves, where rays fall short -> findings

`gauge` leads through these for one scan, `by_rays` and then `by_waves`, once the `rig` has been checked. With
several materials, `layers` takes the place of `plastic`.

Retuning
--------
Each tuned number stands at the top of the module that uses it. They were set together, by trial, and all on
simulations, so a comment gives the direction of a trade and no measured optimum. It also names the parts that
the number was set or checked on. These are their suites of `python -m bench`:

    the full-wave parts             gauge, waves
    the flawed full-wave parts      flaws
    the layered parts               layers
    the random parts                study
    the random intricate parts      wave_study
    the section's tuning shapes     section
    the cases of the tests          none: they are in tests/gauge

Where to start:

    errors exceed the uncertainty              MODEL_MM in findings/thickness.py, or in waves/survey.py
    short walls are undetermined or wrong      PURE, IMPURE_MM in fit/trust.py
    dents are smoothed, or flat walls ripple   STEP_MM, KINK in model/prior.py
    beams of good parts disagree               BEST_MM in fit/trust.py
    flaws are false or missed                  LEAST_EVIDENCE in findings/flaws.py
    seams are false or missed                  LEAST_SDS, MOST_RIVAL in layers/hearing.py
    changes are false or noticed late          SDS, ROOM_SHARE in findings/agreement.py
    the wrong pose is chosen                   CLOSE_COST in fit/alignment.py

Make the scan that goes wrong a test, change one number, and compare the suites before and after. Judge
without the held-out parts, and look at those last. Keep the change only if no bad part passes in either study
and every error stays under its uncertainty. Then update the comment and docs/accuracy.md.

Leave the numbers in model/walls.py, model/stations.py and model/names.py alone. They decide what a wall is
called, and users' tolerance files hold those names.
"""
