"""Observations as a change of standard normal space, so that every method works on the updated model as it is.

Observations that depend on one direction of that space are met exactly, by a table along it (`line.py`). Other
measurements are met by moving each point onto them, which leaves it a weight (`surface.py`). That weight and the other
conditions become failure modes of their own, which every way to fail must share (Straub 2011): Pf is then the
probability of both, over that of those modes alone.
"""
