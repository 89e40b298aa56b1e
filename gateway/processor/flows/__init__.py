"""One module for each inbound flow other than reads.

A flow's `process(context)` turns records into models, calls the rules, and writes the response.
`gateway.processor.intake.FLOWS` maps file types to flows.
"""
