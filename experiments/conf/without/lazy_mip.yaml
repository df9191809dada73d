# @package _global_
tuning: {rounding: {lazy_mip: false}}
