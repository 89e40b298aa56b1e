"""Gas transportation charges: tariffs, prices, and what a month's invoice holds."""
