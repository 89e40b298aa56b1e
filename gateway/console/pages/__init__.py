"""The console's pages, with a module for each subject. Each calls use cases, and shows results."""

from typing import NamedTuple

from gateway.console.pages import (
    allocation,
    check,
    files,
    inspect,
    invoices,
    jobs,
    overview,
    points,
    projects,
    rejections,
)
from gateway.console.pages.shipper import differences, due, send, submissions

BLUEPRINTS = (
    submissions.routes,
    differences.routes,
    due.routes,
    send.routes,
    overview.routes,
    files.routes,
    rejections.routes,
    points.routes,
    invoices.routes,
    allocation.routes,
    projects.routes,
    jobs.routes,
    check.routes,
    inspect.routes,
)


class Link(NamedTuple):
    path: str
    label: str
    role: str | None = None  # the only role of home that shows it


NAVIGATION = (
    Link("/", "Overview"),
    Link("/submissions", "Submissions", role="shipper"),
    Link("/differences", "Differences", role="shipper"),
    Link("/due", "Falling due", role="shipper"),
    Link("/send", "Send", role="shipper"),
    Link("/files", "Files"),
    Link("/rejections", "Rejections"),
    Link("/points", "Supply points"),
    Link("/invoices", "Invoices"),
    Link("/allocation", "Allocation", role="central"),
    Link("/projects", "Projects"),
    Link("/jobs", "Jobs"),
    Link("/check", "Check a file"),
    Link("/inspect", "Inspect"),
)
