"""The forward models: from an image or an outline to what a scan would hold.

The Radon transform with its two projectors, the beam and waveform models, refracted rays, and the wave
equation. They plan here and compute in `_kernels`. What inverts a model belongs in `solvers` or `gauge`.
"""
