"""`project-members`: which supply points take part in which project. An end date opts one out."""

from collections import defaultdict

from gateway.loaders import dates, fields, spans
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.values import Text
from gateway.models.clock import as_date
from gateway.models.register import Membership
from gateway.store.spans import memberships

SHAPE = Shape(
    (
        Column("project", Text(upper=True)),
        Column("mprn", fields.mprn),
        Column("start_date", dates.day),
        optional("end_date", dates.day),
    )
)


def load(loading: Loading) -> None:
    projects = loading.settings.projects
    with loading.table(SHAPE) as table:
        given = []
        for batch in loading.batches(table):
            for project, mprn, start, end, line in batch.rows():
                if project not in projects:
                    cause = f"is not a project in gateway.toml, which has {', '.join(projects)}"
                    loading.problems.add(line, "project", project, cause)
                given.append(
                    Membership(mprn, start, spans.until(end), project, loading.file_id, line)
                )
    points = spans.known_points(loading, [(row.line, "mprn", row.mprn) for row in given]).points
    held = {row[:2]: row for row in memberships(loading.connection)}
    changed = spans.merge(loading, "memberships", list(held.values()), given)
    loading.problems.raise_if_any()
    notices = defaultdict(list)
    for row in changed:
        if row[:2] in held and row.until < held[row[:2]].until:
            shipper = points[row.mprn].terms_on(loading.today).shipper
            notices[shipper].append(
                f"MPRN {row.mprn} has been removed from {projects[row.project].name} "
                f"({row.project}). Its last day in the project is {as_date(row.until - 1)}.\n"
            )
    for shipper, lines in sorted(notices.items()):
        name, text = f"{shipper}_PROJECT_OPT_OUT.txt", "".join(lines).encode()
        loading.post.attach(shipper, name, text, subject="Supply points removed from a project")
