"""`project-members`: which supply points take part in which project. An end date opts one out.

With --correct, a new start date moves an appointment, and an end before the start calls it off.
"""

from collections import defaultdict

from gateway.loaders import fields, spans
from gateway.loaders.loading import Loading
from gateway.models.clock import as_date
from gateway.models.register import Membership
from gateway.store.spans import memberships, put_spans
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.values import Text

SHAPE = Shape(
    (
        Column("project", Text(upper=True)),
        Column("mprn", fields.mprn),
        Column("start_date", dates.day),
        optional("end_date", fields.end_day),
    )
)

# Each mail's file name and subject.
_OPT_OUT = "PROJECT_OPT_OUT", "Supply points removed from a project"
_NEW_DATES = "PROJECT_NEW_DATES", "Supply points with new dates in a project"


def load(loading: Loading) -> None:
    """Stores the memberships, and tells shippers of those whose dates have changed."""
    projects = loading.settings.projects
    with loading.table(SHAPE) as table:
        given = []
        for batch in loading.batches(table):
            for project, mprn, start, end, line in batch.rows():
                if project not in projects:
                    cause = f"is not a project in gateway.toml, which has {', '.join(projects)}"
                    loading.problems.add(line, "project", project, cause)
                given.append(
                    Membership(
                        mprn=mprn,
                        start=start,
                        until=spans.until(end),
                        project=project,
                        file_id=loading.file_id,
                        line=line,
                    )
                )
    points = spans.known_points(loading, [(row.line, "mprn", row.mprn) for row in given]).points
    notices: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for old, new in _store(loading, given):
        kind, text = _notice(old, new, f"{projects[old.project].name} ({old.project})")
        notices[points[old.mprn].terms_on(loading.today).shipper, *kind].append(text)
    if loading.settings.is_shipper:
        return  # the notices are the centre's to send
    for (shipper, name, subject), lines in sorted(notices.items()):
        content = "".join(lines).encode()
        loading.outbound.attach(shipper, f"{shipper}_{name}.txt", content, subject=subject)


def _store(loading: Loading, given: list[Membership]) -> list[tuple[Membership, Membership | None]]:
    """Stores the rows. Returns each membership that changed, with its new form if it has one."""
    held = {(row.mprn, row.start): row for row in memberships(loading.connection)}
    withdrawn: dict[Membership, Membership | None] = {}
    if loading.correct:
        withdrawn = _withdrawn(loading, list(held.values()), given)
        given = [row for row in given if row.until > row.start]
    put_spans(loading.connection, "memberships", [], list(withdrawn), loading.file_id)
    kept = [row for row in held.values() if row not in withdrawn]
    changed = spans.merge(loading, "memberships", kept, given)
    loading.problems.raise_if_any()
    loading.counts.added -= sum(new is not None for new in withdrawn.values())
    loading.counts.changed += len(withdrawn)
    ended = [(old, row) for row in changed if (old := held.get((row.mprn, row.start)))]
    return [*withdrawn.items(), *ended]


def _withdrawn(
    loading: Loading, held: list[Membership], given: list[Membership]
) -> dict[Membership, Membership | None]:
    """The memberships that a correction calls off, and those that it moves, with their new rows.

    A row moves the one membership of its point and project that it overlaps, unless the file lists
    that one too. Any other overlap is left to be refused.
    """
    listed = {(row.mprn, row.start) for row in given}
    standing = {(row.mprn, row.start) for row in given if row.until > row.start}
    by_point = defaultdict(list)
    for old in held:
        by_point[old.mprn, old.project].append(old)
    withdrawn: dict[Membership, Membership | None] = {}
    for row in given:
        own = by_point[row.mprn, row.project]
        same = next((old for old in own if old.start == row.start), None)
        if row.until > row.start:
            overlapped = [old for old in own if old.start < row.until and row.start < old.until]
            match overlapped:
                case [old] if (old.mprn, old.start) not in listed:
                    withdrawn.setdefault(old, row)
        elif (row.mprn, row.start) in standing:
            cause = "is both called off and kept by this file"
            loading.problems.add(row.line, "start_date", str(as_date(row.start)), cause)
        elif same:
            withdrawn[same] = None
        else:
            loading.counts.unchanged += 1
            warning = "it ends before it starts, but no membership starts then to be called off"
            loading.warnings.count(warning, row.line, f"MPRN {row.mprn}")
    return withdrawn


def _notice(old: Membership, new: Membership | None, project: str) -> tuple[tuple[str, str], str]:
    """Which mail tells the shipper of a change, and its line in that mail."""
    removed = f"MPRN {old.mprn} has been removed from {project}."
    if new is None:
        return _OPT_OUT, f"{removed} Its start on {as_date(old.start)} is called off.\n"
    if new.start == old.start and new.until < old.until:
        return _OPT_OUT, f"{removed} Its last day in the project is {as_date(new.until - 1)}.\n"
    now, before = spans.describe(new), spans.describe(old)
    return _NEW_DATES, f"MPRN {old.mprn} is in {project} {now}, and no longer {before}.\n"
