"""Lifetimes with Poisson events and renewals, in which every path has instants of its own."""
