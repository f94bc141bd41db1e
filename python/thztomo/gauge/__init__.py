"""Measuring a part against its drawing. docs/gauge-method.md derives it.

    model (the drawing) + readings (the scan) -> fit -> plastic -> waves, where rays fall short -> findings

`gauge` leads through these for one scan, `by_rays` and then `by_waves`, once the `rig` has been checked. Each
tuned number stands at the top of the module that uses it. That page names the parts that they were set on.
"""
