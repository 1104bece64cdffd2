"""A dual simplex method, compiled with Numba, for the small LPs that a day solves by the thousand.

On them HiGHS spends most of a call in setting up. It remains the reference, and takes every LP
that this method does not prove optimal.
"""
