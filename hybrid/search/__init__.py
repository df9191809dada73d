"""Heuristics: the genetic algorithm, its local search and its rounding."""
