"""Arbitrage checks, price bounds, hedges and risk for credit index tranches."""
