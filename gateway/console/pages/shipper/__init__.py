"""The pages of a shipper's home. At the centre each is a 404 that says why."""
