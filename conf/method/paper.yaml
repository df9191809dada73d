# @package _global_
# The paper's gate-pair flow model, as a baseline.
method: paper
