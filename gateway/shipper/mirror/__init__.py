"""The shipper's copy of its own portfolio, held in the ordinary register tables.

Each record from the centre is kept as a fact. A point is its opening state with those facts
applied in the order that the centre made them, so the order of arrival does not matter.
"""
