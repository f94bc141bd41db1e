"""The layers of a part of several materials, from the echoes between their faces. docs/layers.md derives it.

    passages (beams through stretches) -> echoes (their model) -> search -> fit -> order -> hearing

`settle` leads through these, and fits the rays again until they agree with the layers.
"""
