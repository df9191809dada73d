min_width_m: 50.0
habitat_ha:
  ground_lichen: 100.0
  arboreal_lichen: 50.0
first_period: 0
cluster_ha: 0.0
max_length_km: null
never_declining: []
max_turn_deg: null
max_heading_deg: null
min_stay_share: 0.0
must_pass: []
must_avoid: []
