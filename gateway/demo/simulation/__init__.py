"""`gateway simulate`: an invented market whose files go through two real homes, day by day.

`weather`, `sites`, `storylines` and `population` invent what is true. `reads`, `requests` and
`half_hours` say what each participant sends about it, and `reference_data` what the homes load.
None of those looks at a home, so the gateway's results can be checked against them. `market` holds
the homes and carries files, `run` plays the days, and `account` sums up.

Floats are used freely here: they model the world, and the homes see only whole meter readings.
"""
