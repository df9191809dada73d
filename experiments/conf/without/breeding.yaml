# @package _global_
# All four operators that improve a parent, so that only new individuals are made.
search: {operators: {mutate: {weight: 0}, cross: {weight: 0}, recombine: {weight: 0}, refine: {weight: 0}}}
