"""The linearised collision operator: processes → kernels → distributed operator → spectrum → cache.

All legs are massless, and momenta are in units of T.
"""
