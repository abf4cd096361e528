"""The steady wall: tanh profiles, the plasma across them, the moment equations and their root."""
