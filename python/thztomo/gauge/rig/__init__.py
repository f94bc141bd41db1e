"""Whether the rig is fit to measure. docs/rig.md has the methods.

`faults` are found in every scan, by `views` that must agree and by the vapour in the air pulse. What a fit
leaves open goes into its `allowances`. `known` finds the scales from a part of known sizes.
"""
