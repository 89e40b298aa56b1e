"""`gateway show`: decodes any known file into named fields, as text, CSV or JSON."""
