"""The forward models: Radon transform, beam model and waveform model."""
