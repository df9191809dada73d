# @package _global_
# The exact solve, cold unless warm_start is given.
method: exact
