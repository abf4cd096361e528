"""Bubble-wall speeds in first-order cosmological phase transitions.

The public interface is the `hpcwall` command, with its input keys, JSON keys and result files.
The subpackages are internal. This file imports nothing, so the command can set BLAS threads first.
"""

__version__ = "0.1.0"
