"""Winner determination in combinatorial auctions."""
