"""Compiled simulated annealing over the routes of all periods."""
