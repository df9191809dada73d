# Without files, the demo. The keys for layers, columns and habitat rules are in docs/input.md.
map: null
schedules: null
fill_gaps_m: 50.0
