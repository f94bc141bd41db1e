"""Measuring walls with refracted rays, against a drawing or with none. docs/gauge-method.md derives it.

    model (the drawing) + readings (the scan) -> fit -> plastic -> findings

`gauge` leads through these for one scan, and `section` first finds a drawing in the scan itself. Each tuned
number stands at the top of the module that uses it. That page names the parts that they were set on.
"""
