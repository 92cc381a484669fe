"""A slow, literal reading of the methods: one path, one line at a time, in plain Python.

It shares no arithmetic with the kernel. Bonds are never pooled, model points never share a reserve but
under Flexing, and the market is given as actual values rather than as factors on a curve.
"""
