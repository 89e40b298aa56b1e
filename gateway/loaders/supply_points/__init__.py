"""`supply-points`: the register's opening state."""

from gateway.loaders.supply_points.batches import load

__all__ = ["load"]
