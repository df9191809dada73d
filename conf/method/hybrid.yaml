# @package _global_
# The genetic search, then an exact solve that starts from its best plans.
method: hybrid
