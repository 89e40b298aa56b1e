"""What a shipper sends to the centre.

Each record of a sheet, a ready file or a relayed file is stored as a submission. Its verdict is
predicted, and those that should pass are written to one file. Answers belong in `receiving`.
"""
