"""Saw-tooth underestimates of Lipschitz functions, for ECAM and the cutting angle method."""
