"""The ways to find a tranche's index delta, one a module. `analytics.hedging` chooses among them."""
