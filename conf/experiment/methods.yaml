# @package _global_
# Three methods on one forest at equal time: hybrid experiment=methods out=DIR
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 0,1,2
      method: ga,hybrid,exact
