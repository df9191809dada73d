max_fluctuation: 0.15
min_volume_m3: null
max_volume_m3: null
non_declining: false
min_ending_stock_m3: null
max_clearcut_ha: null
green_up_periods: 1
locked: {}
