# @package _global_
# Many searches, and then one exact solve that starts from the plans of them all:
# hybrid experiment=seeds hydra/launcher=slurm out=DIR
method: ga
then:
  method: exact

hydra:
  mode: MULTIRUN
  sweep:
    subdir: seed-${seed}
  sweeper:
    params:
      seed: range(8)
