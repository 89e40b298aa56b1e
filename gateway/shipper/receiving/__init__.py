"""Files from the centre, which are applied and never answered.

These modules match answers to submissions, and turn records into the facts of `mirror.facts`.
Applying a fact to a supply point belongs in `mirror`.
"""
