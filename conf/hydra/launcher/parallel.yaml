# Jobs side by side on this machine. Needs the extra `joblib`.
defaults:
  - joblib

n_jobs: -1 # One per core. With fewer, each job gets more workers.
batch_size: "1" # Skipped jobs are quick, and would make joblib bundle the long ones that follow.
