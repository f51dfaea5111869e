"""Finding all the design points of a batch of problems, where one run of the iteration finds at most one.

solve           the order of the work. Start here.
local           one start, with its restarts from a saddle, at a corner and for a noisy G
warm_starts     a costly study's first starts, from the design points of neighbours
fallback        what a costly model may spend when its first start fails
found           the design points found so far, and the nearest of each problem
other_regions   further starts from where rays meet the surface
narrow_regions  where to aim rays at regions that a min or a condition hides
solution        what `solve` returns
"""
