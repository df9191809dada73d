"""The genetic algorithm and its local search."""
