"""Pf in few calls of a costly model, by active learning (Echard, Gayton and Lemaire 2011; Moustapha et al. 2022).

learning      the loop, and what is said of its result. Start here.
calls         calling the true model
next_points   where to call it: at first, and to close the bounds
survey        where to call it to test the fit
joint_regions the same, for failure that many variables drive together
tracing       following a failure that those calls did not expect
emulator      a Gaussian process (`kriging`) for each of G's smooth `parts`, on the scale that `warping` gives
turning       its axes, where G changes along sums of variables
population    sampling the emulator for Pf and its bounds
"""
