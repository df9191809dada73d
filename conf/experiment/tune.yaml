# @package _global_
# Let Optuna tune the genetic algorithm: hybrid experiment=tune out=DIR. It needs the extra `optuna`.
defaults:
  - override /hydra/sweeper: optuna

method: ga
time_limit_s: 60.0
target_gap: 0.0 # No trial stops early, so all have the same time.
score: gap

hydra:
  mode: MULTIRUN
  sweeper:
    n_trials: 40
    n_jobs: 1 # Trials that are proposed together. Raise it to use a parallel launcher.
    sampler:
      seed: 0
    params:
      search.population: range(4, 16)
      search.operators.found.weight: tag(log, interval(0.1, 4))
      search.operators.mutate.weight: tag(log, interval(0.25, 8))
      search.operators.cross.weight: tag(log, interval(0.25, 8))
      search.operators.recombine.weight: tag(log, interval(0.25, 8))
      search.operators.refine.weight: tag(log, interval(0.25, 8))
