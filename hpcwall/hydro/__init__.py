"""Relativistic hydrodynamics around a thin wall, on the real equation of state."""
