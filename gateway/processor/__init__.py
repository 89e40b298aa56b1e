"""One module per inbound flow: records in, rules applied, response out."""
