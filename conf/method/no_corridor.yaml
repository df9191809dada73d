# @package _global_
# The harvest plan alone.
method: no_corridor
