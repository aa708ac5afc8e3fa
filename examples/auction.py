"""Lease stretches of a branching pipeline. Each bid is connected, so prices prove the result."""

from pathlib import Path

import treeconvex as tc

bids = tc.read_auction(Path(__file__).with_name("pipeline.csv"))
result = tc.determine_winners(bids)
prices = result.prices or {}

print(f"revenue {result.revenue}; the prices of the stretches sum to {sum(prices.values())}")
for number, (stretches, offer) in enumerate(bids):
    outcome = "wins " if number in result.winners else "loses"
    cost = sum(prices[stretch] for stretch in stretches)
    print(f"{bids.names[number]:12} {outcome} offers {offer} for stretches priced at {cost}")
