# @package _global_
# Five kinds of corridor to choose among: hybrid experiment=alternatives out=DIR, then hybrid compare DIR
hydra:
  mode: MULTIRUN
  sweep:
    subdir: ${alternative}
  sweeper:
    params:
      alternative: cheapest,steady,fixed,wide,reliable
