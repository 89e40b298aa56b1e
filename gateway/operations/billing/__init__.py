"""Looking into invoices: those that a centre has issued, their lines, and a shipper's copies."""
