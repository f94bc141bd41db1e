"""Whether the rig is fit to measure.

`faults` are found in every scan, by `views` that must agree and by the vapour in the air pulse. What a fit
leaves open goes into its `allowances`. `known` finds the scales from a part of known sizes.

Views are reversed if neighbours are more alike with every second one turned round. Angles are off if opposite
views do not lie 180 degrees apart. Offsets are off if waves interfere by other distances than the stated.
"""
