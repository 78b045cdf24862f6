"""The marking model: one robust model, chosen to be smooth, that gives every tranche a single price.

`fit` finds the law of a common `factor`, and the `levels` of the curve, at which `alike` names give the quotes.
`model` turns those into a `surface` of losses at any date. `marked` decides whether that will do, or needs the
correction of `projection`. `valuation` prices on it, also after the index has moved.
"""
