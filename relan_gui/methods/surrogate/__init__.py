"""Pf in few calls of a costly model, by active learning (Echard, Gayton and Lemaire 2011; Moustapha et al. 2022).

learning      the loop, and what is said of its result. Start here.
calls         calling the true model
next_points   where to call it: at first, and to close the bounds
survey        where to call it to test the fit
emulator      a Gaussian process (`kriging`) for each of G's smooth `parts`, on the scale that `warping` gives
population    sampling the emulator for Pf and its bounds
"""
