"""What every long computation obeys: ticks, budgets, limits, thresholds and caveats."""
