"""Hot loops, compiled by Numba once and then loaded as machine code.

Importing Numba takes longer than most plans do, so only a process that has to compile imports it.
"""
