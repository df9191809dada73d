defaults:
  - select: tournament
  - _self_

generations: null
population: 8
mutation: true
crossover: true
subproblems: true
local_search: true
warm_starts: 3
time_share: null

# An operator of your own also has a _target_. docs/engine.md shows how.
operators:
  found: {weight: 0.5}
  mutate: {weight: 2.0}
  cross: {weight: 2.0}
  recombine: {weight: 2.0}
  refine: {weight: 2.0}
  rebalance: {weight: 24.0}
  node: {weight: 8.0}
