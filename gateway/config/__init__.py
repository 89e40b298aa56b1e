"""The home's settings and parameters, validated.

`settings.load_settings` reads gateway.toml. The profiles, rule sets and published tables that ship
with the gateway are here too.
"""
