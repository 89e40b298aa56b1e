"""The commands of a shipper's home.

Each module parses arguments and prints. The work itself belongs in `gateway.shipper`.
"""
