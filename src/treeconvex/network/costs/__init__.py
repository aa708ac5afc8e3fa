"""Costs, penalties and the objective, as the user stated them."""
