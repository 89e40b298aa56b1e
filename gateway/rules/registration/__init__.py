"""Rules of the terms of supply: who ships a point, in which class, and with what capacity.

`confirmations` and `elections` turn a shipper's request into an amendment. `terms` applies the
amendments to give the point's registrations.
"""
