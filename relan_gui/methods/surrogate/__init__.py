"""Pf in few calls of a costly model, by active learning (Echard, Gayton and Lemaire 2011; Moustapha et al. 2022).

`learning` is the loop. `kriging` is the Gaussian process, fitted to G on the scale that `warping` gives, and `emulator`
holds one for each of its `parts`. `population` samples the emulator for Pf and its bounds, `next_points` chooses where
to call the model, and `calls` does so.
"""
