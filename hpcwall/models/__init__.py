"""Particle-physics models: their finite-temperature potentials and the species that the wall pushes."""
