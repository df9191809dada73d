"""From a table with a row per unit, schedule and period to `Schedules`."""
