"""Pure rules of gas transportation charges: tariffs, prices, and what a month's invoice holds.

Nothing here reads the store. Quotations and invoices share these rules.
"""
