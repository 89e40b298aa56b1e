"""`prime-subs`: which meters are fed through which."""

from gateway.loaders import fields, spans
from gateway.loaders.loading import Loading
from gateway.models.register import SubMeter
from gateway.store.spans import sub_meters
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional

SHAPE = Shape(
    (
        Column("prime_mprn", fields.mprn),
        Column("sub_mprn", fields.mprn),
        Column("start_date", dates.day),
        optional("end_date", fields.end_day),
    )
)


def load(loading: Loading) -> None:
    """Links sub meters to their primes. A link may not cross LDZs or form a chain."""
    with loading.table(SHAPE) as table:
        given = [
            SubMeter(
                mprn=sub,
                start=start,
                until=spans.until(end),
                prime=prime,
                file_id=loading.file_id,
                line=line,
            )
            for batch in loading.batches(table)
            for prime, sub, start, end, line in batch.rows()
        ]
    named = [
        (r.line, *cell) for r in given for cell in (("prime_mprn", r.prime), ("sub_mprn", r.mprn))
    ]
    points = spans.known_points(loading, named).points
    changed = spans.merge(loading, "sub_meters", sub_meters(loading.connection), given)
    for row in changed:
        prime, sub = points.get(row.prime), points.get(row.mprn)
        if prime and sub and prime.site.ldz != sub.site.ldz:
            cause = f"is in LDZ {sub.site.ldz}, and its prime in {prime.site.ldz}"
            loading.problems.add(row.line, "sub_mprn", str(row.mprn), cause)
        for other in sub_meters(loading.connection, row.mprn) + sub_meters(
            loading.connection, row.prime
        ):
            chained = other.prime == row.mprn or other.mprn == row.prime
            if chained and other.start < row.until and row.start < other.until:
                cause = "would make a meter both a prime and a sub at once"
                loading.problems.add(row.line, "sub_mprn", str(row.mprn), cause)
                break
