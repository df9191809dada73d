# Every key is explained in docs/settings.md. `hybrid --cfg` prints them all with their values.
defaults:
  - _self_
  - forest: default
  - corridor: default
  - harvest: default
  - search: default
  - scip: default
  - tuning: default
  - method: hybrid
  - experiment: null
  # The command keeps its own log, in the run folder.
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

objective:
  name: npv
  habitat: ground_lichen
  max_npv_loss: 0.01
  reference: null

corridors: {}

report:
  language: en
  start_year: null
  period_years: 5
  currency: null
  by: null
  layers: {}
  stand_values: true
  herders_layers: false

time_limit_s: 600.0
target_gap: 0.0001
seed: 0
workers: null
memory_limit_gb: null
cache_dir: null

settings: null
out: null
overwrite: false
warm_start: null
score: gap
then: {}
plan: null
alternative: null
units: null
difficulty: easy
format: mps
port: 8750
browser: true
min_gain: null

hydra:
  # Hydra would write here before an earlier run could be noticed. summary.json holds the settings.
  output_subdir: null
  job:
    chdir: false
