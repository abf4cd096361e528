"""The linearised Boltzmann equation across a planar wall, and the moments of its solution δf.

z grows into the bubble and the plasma flows towards +z. In the local plasma frame, x = |p|/T,
ε = E/T and c = cos θ.
"""
