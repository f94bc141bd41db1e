"""Reconstruction methods. The iterative ones work on any operator with the protocol of `Operator`."""
