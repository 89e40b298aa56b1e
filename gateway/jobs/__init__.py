"""One module per calendar job."""
