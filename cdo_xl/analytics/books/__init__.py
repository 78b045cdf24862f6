"""A desk's book: `positions` valued on a `snapshot` of the markets. Every risk is that valuation, bumped."""
