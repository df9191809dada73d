"""The genetic algorithm, in DEAP."""
