"""Half-hourly data from a flow or a sheet, as runs of consecutive half hours.

`flows` reads the industry's flows, and `sheet` reads sheets. A sheet's `headings` give its layout,
`time_rows` or `day_rows` turns its rows into `readings`, and `placing` gives each its half hour.
"""
