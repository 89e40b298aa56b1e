"""Supply points as an operator sees them: a list, a timeline, and the sums behind each kWh."""
