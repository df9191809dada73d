# @package _global_
# The genetic search, with no exact solve.
method: ga
