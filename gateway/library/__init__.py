"""What `import gateway` offers: records as pydantic models, the energy formula, and a home.

Only `homes` may import the store's database, so that reading a file stays quick to start.
"""
