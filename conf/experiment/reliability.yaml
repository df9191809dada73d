# @package _global_
# What safety costs: hybrid experiment=reliability out=DIR, then hybrid compare DIR
corridor:
  first_period: 1  # No plan can make today's forest more reliable than it is.
hydra:
  mode: MULTIRUN
  sweep:
    subdir: ${corridor.min_reliability}
  sweeper:
    params:
      corridor.min_reliability: 0,0.5,0.8,0.9,0.95
