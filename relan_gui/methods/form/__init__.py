"""FORM and SORM. The design point u* is the point of G(u) = 0 nearest to the origin, and β its distance.

    iteration      the Hasofer-Lind-Rackwitz-Fiessler step and the convergence test. Start here.
    slopes         its gradients: central or forward differences, or a plugin's own
    quasi_newton   its step for a costly model
    line_search    how much of each step is taken
    curvature      the principal curvatures κ at a point
    frugal_shape   those that matter most, in few calls
    acceptance     whether a converged point is a design point
    corners        design points on an edge of the surface
    points         the record of points and their status, with the message for each failure
    search/        `solve`: the first start, restarts, and the search for other design points
    warnings/      `assess`: one function for each warning, most of them in `shape`
    first_order    one FORM or SORM analysis, from `solve` and `assess` to a Result
    calls          what it costs, and the note on the checks left out for a costly model
    second_order   the formulas of Breitung, Hohenbichler and Tvedt
    sensitivity    γ, ∂β/∂θ and omission factors
    systems        several failure modes, each linearised
    planes         the probability of such a system, with Ditlevsen's bounds
    quorum         a system that fails when at least k modes do
    states         the combinations of values of discrete variables
    given_state    FORM in each of those
    conditioning   their sum
    approximation  the way in: it chooses among `first_order`, `systems`, `quorum` and `conditioning`

Everything works on a batch of problems, such as the points of a sweep. Vectors are columns, shaped (variables, points),
and `row` gives the problem that each point belongs to. docs/methods.md describes the method without the code.
"""
