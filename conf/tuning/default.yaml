# Written by docs/write_api.py from hybrid/data/tuning.py, which explains each number.
moves:
  reschedule_share: 0.25
  reschedule_tries: 3
  place_tries: 8
  span_scale: 1.5
  span_tail: 0.75
  detour_per_arc: 0.5
  detour_scale: 1.5
  detour_tail: 0.6
  max_noise: 0.6
  via_share: 0.6
  via_focus_share: 0.7
  far_via_share: 0.1
  via_walk: 30
  all_periods_share: 0.35
  several_periods_share: 0.75
  block_periods: 4
  together_share: 0.5
  stay_bias: 0.4
  near_share: 0.6
  near_reach: 0.5
  far_reach: 3.0
  stretch_ratio: 3
  stretch_extra: 8
  fixed_violation: 0.3
  adapt_every: 50
  penalty_raise: 1.04
  look_back: 30
  construction_failures: 50
  construction_haste: 0.5
annealing:
  hot: 0.2
  warm: 0.12
  cool: 0.04
  cold: 0.015
  length_cost: 0.003
  start_penalty: 0.3
  min_penalty: 0.02
  max_penalty: 10000.0
  penalty_relief: 0.95
  relief_until: 0.9
  overtime: 2.0
  overtime_raise: 1.3
  max_step: 0.05
  step_effort: 100000
  samples_from: 0.25
  min_arcs: 30
  clock_margin: 1.1
  construction_tries: 10
  construction_noise: 0.3
  noise_step: 0.1
  routing_tries: 3
  routing_effort: 200
  rerouting_efforts:
  - 2000
  - 2000
  - 4000
  - 4000
  - 8000
  - 8000
  - 16000
  - 32000
  routing_temperatures:
  - 0.1
  - 0.01
  tidy_effort: 1000
  tidy_temperatures:
  - 0.5
  - 0.02
  tidy_penalty: 10.0
  stay_reward: 0.5
genetic:
  niche_distance: 0.15
  patience: 32
  node_patience: 8
  first_share: 0.3
  child_share: 0.1
  min_child_s: 2.0
  founding_share: 0.15
  start_effort_share: 0.2
  effort_growth: 1.1
  haste_cooling: 0.75
  first_effort: 600
  mend_effort: 300
  found_effort: 3000
  node_effort: 600
  mutate_effort: 1500
  cross_effort: 1000
  stir_effort: 300
  biased_share: 0.3
  conflict_trust:
  - 0.3
  - 1.0
  region_share:
  - 0.1
  - 0.6
  free_place_odds: 0.05
  lp_pull:
  - 0.4
  - 0.9
  node_pull: 0.99
  waypoint_share: 0.6
  waypoint_credit:
  - 0.3
  - 0.7
  core_cost:
  - 0.25
  - 4.0
  lp_mutation_share: 0.5
  shake:
  - 0.3
  - 1.5
  own_surcharge: 2.0
  lucky_rounding: 0.7
  menu_share: 0.8
  length_tries: 3
  length_effort: 300
  length_margin: 0.995
  seeding_tries: 3
  repair_share: 0.3
  rounding_share: 0.5
  elite_plans: 5
pressure:
  min_exponent: -2.5
  habitat_elasticity: 0.6
  min_budget_used: 0.1
  late_caution: 3.0
  length_step: 4.0
  length_decay: 0.3
  length_range:
  - 3.0
  - 15.0
  changes_per_budget: 8.0
  most_doublings: 5.0
menu:
  stands: 50
  walks_per_stand: 300
  haste:
  - 0.05
  - 0.4
  extra_steps: 40
  routes: 1000
  schedules: 1500
  work: 7000000000.0
  tenure:
  - 2
  - 4
  penalty_steps:
  - 1.4
  - 0.95
  lazy_rounds: 4
  lazy_margin: 0.5
splicing:
  discs: 60
  shortfall_worth: 1.3
  surplus_worth: 0.8
  finding_cost: 0.05
  seam_cost: 0.25
  seam_step_cost: 0.08
subproblems:
  detour_arcs: 2500
  samples: 2
  stir_samples: 4
  cross_samples: 1
  nodes: 600
  time_share: 0.6
rounding:
  core_tabu: true
  annealing: true
  lazy_mip: true
  quick_restarts: 4
  thorough_restarts: 20
  min_restarts: 8
  pool: 3000
  start_core: 100.0
  core_range:
  - 50
  - 600
  core_shrink: 0.85
  core_growth: 1.3
  core_noise: 0.5
  from_best_share: 0.5
  max_inherited: 8000
  pairs: 12000000.0
  min_iterations: 50
  max_iterations: 3000
  iterations_per_schedule: 20
  tenure:
  - 2
  - 12
  penalty_raise: 1.5
  penalty_relief: 0.8
  penalty_range:
  - 0.01
  - 1000000.0
  far_loss: 0.01
  far_loss_if_lazy: 0.001
  far_loss_if_many: 0.0001
  mip_core: 2.0
  min_mip_core: 2000
  mip_gap: 2.0e-05
  mip_nodes: 100
  mip_rounds: 8
  mip_share: 0.8
sweeps:
  temperatures:
  - 1.0
  - 0.01
  start_stiffness:
  - 0.001
  - 0.1
  start_stiffness_if_lazy:
  - 0.0002
  - 0.001
  lazy_stiffness: 0.06
  end_stiffness: 10.0
  lazy_margin: 0.5
  price_steps:
  - 0.2
  - 0.15
  pair_share: 0.6
  moves_per_stand: 3000
  min_moves: 2000000
  hasty_share: 0.15
  moves_per_pair: 20
  count: 20
  overtime: 40
  steps: 100
reliability:
  draws: 2048
  spare: 2.5
  steps: 8
  paid_share: 0.5
  roundings: 4
  barriers:
  - 1
  - 4
bound:
  value_unit: 0.1
  max_decomposed_rows: 60
  blocks: 40
  pricing_rounds: 200
  violation_cost: 10000.0
  start_schedules: 1.3
  idle_loss: 0.05
  idle_rounds: 3
  pool_rounds: 40
  min_progress: 0.001
  stall_rounds: 15
  unsettled_round: 0.3
  min_violation: 0.01
  tree_violation: 0.05
  few_cuts: 50
  crossing_layers: 6
  pocket_nodes: 400
  habitat_layers: 1
  lazy_margin: 0.05
  kept_slack: 0.5
  length_cells: 1000000.0
  length_shrinks: 40
  good_start_gap: 0.01
first_order:
  min_credits: 5000
  core: 2.0
  iterations:
  - 100
  - 400
  iterations_growth: 1.04
  primal_weight: 0.5
  harvest_scale: 0.1
  demand_scale: 0.1
  min_violation: 0.05
  idle_rounds: 3
  level_step: 0.5
  stall_rounds: 8
  min_progress: 0.01
exact:
  priced_stands: 150
  tree_rounds: 3
  mb_per_column: 0.02
  most_checked: 200000
time:
  bound_share: 0.9
  search_share: 0.25
  cold_bound_share: 0.75
  lone_bound_share: 0.4
  long_search_share: 0.65
  fewest_changes_share: 0.75
  explaining_s: 60.0
  assessing_s: 12.0
  completing_share: 0.6
  measuring_share: 0.5
  rerouting_share: 0.5
  compiling_share: 0.1
  baseline_roundings: 2
  slow_rounding_share: 0.08
  baseline_share: 0.03
  baseline_s: 1.0
  floor_share: 0.1
  floor_without_plan_share: 0.3
  counted_nodes: 1000
  baseline_share_of_gap: 0.5
  baseline_share_of_cost: 0.1
  refine_share: 0.15
  refine_share_of_elapsed: 0.5
  min_refine_s: 5.0
  rounding_share: 0.5
  thorough_every: 6
  closing_units_per_s: 500.0
  closing_share: 0.03
  tidying_share: 0.6
  elite_share: 0.03
