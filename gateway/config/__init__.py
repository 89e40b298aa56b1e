"""The home's settings and parameters, validated."""
