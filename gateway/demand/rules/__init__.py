"""Pure rules of allocation, annual quantities and demand models.

Categories and profiles are in `gateway.rules.demand`, because read validation needs them too.
"""
