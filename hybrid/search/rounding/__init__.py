"""From the LP over schedules to whole ones that keep the harvest rules."""
