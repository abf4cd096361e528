"""Ranks, the sharing of work, and SLEPc. Only this package imports mpi4py, petsc4py and slepc4py."""
