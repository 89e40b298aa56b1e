"""Gas transportation charges and invoices.

`loaders` reads tariffs and charging terms, and `rules` prices a supply point. The `invoice_`
modules are the monthly job; `quotations` and `methodology` serve `gateway charges`.
"""
