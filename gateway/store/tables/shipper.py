"""A shipper's home: what it has sent, what the centre has said, and where the two differ."""

from sqlalchemy import BigInteger, Index, Integer, Text

from gateway.store.tables.columns import keyed, optional, origin, required

# Each record that was to go to the centre, by the sheet or file that it came from.
submissions = keyed(
    "submissions",
    2,
    *origin(),
    *required(BigInteger, "mprn"),
    *required(Integer, "day"),
    *required(Text, "file_type", "environment", "purpose", "match_key", "record", "state"),
    *optional(Text, "code", "explanation", "predicted_code", "centre_serial"),
    *optional(Integer, "sent_file_id", "sent_line", "answer_file_id"),
    *required(Integer, "dismissed"),
)
Index("ix_submissions_mprn", submissions.c.mprn)
# Lists are paged in this order. With `dismissed`, counting what is pending needs no other read.
Index(
    "ix_submissions_state", *submissions.c["state", "sent_file_id", "file_id", "line", "dismissed"]
)

# Files of ours that the centre refused whole.
refused_files = keyed(
    "refused_files", 1, *required(Integer, "file_id", "answer_file_id", "generation_is_free")
)

# Suppliers' and meter asset managers' files that are still owed their answer.
unanswered_relays = keyed(
    "unanswered_relays", 1, *required(Integer, "file_id"), *required(Text, "form", "header")
)

# Everything that the centre has said of each supply point. The mirror is worked out from these.
centre_records = keyed(
    "centre_records",
    2,
    *required(BigInteger, "mprn"),
    *required(Text, "sequence", "created"),
    *origin(),
    *required(Text, "state"),
    *optional(Text, "reason", "content", "forward_type", "forward_text"),
    *optional(Integer, "forward_day"),
    *required(Integer, "dismissed"),
)
Index(
    "ix_centre_records_unapplied",
    centre_records.c.file_id,
    sqlite_where=centre_records.c.state != "applied",
    postgresql_where=centre_records.c.state != "applied",
)

mirror_points = keyed(
    "mirror_points",
    1,
    *required(BigInteger, "mprn"),
    *optional(Text, "opening"),
    *required(Text, "latest", "listed"),
    *required(Integer, "settled"),
)

# The portfolio extracts that the centre has sent.
extracts = keyed(
    "extracts",
    1,
    *required(Integer, "file_id"),
    *required(Text, "created"),
    *required(Integer, "is_complete", "can_open"),
)

# The sum of each charge in each invoice file, so that no page has to add up its lines.
# `gbp` is a decimal as text, because an imported layout may give amounts in fractions of a penny.
received_totals = keyed(
    "received_totals",
    2,
    *required(Integer, "file_id"),
    *required(Text, "charge_code"),
    *required(Integer, "lines"),
    *required(Text, "gbp"),
)

differences = keyed(
    "differences",
    2,
    *required(BigInteger, "mprn"),
    *required(Integer, "number"),
    *required(Text, "subject", "item"),
    *optional(Text, "serial", "ours", "theirs"),
    *required(Integer, "day"),
    *required(Text, "explanation"),
    *optional(BigInteger, "kwh_at_stake", "pence_at_stake"),
    *origin(),
    *optional(Integer, "exchanged"),
)
