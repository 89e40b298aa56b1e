"""A shipper's check of its gas invoice lines against the mirror.

The prices come from `gateway.gas_charges`, whose rules the centre's invoice job also uses.
"""
