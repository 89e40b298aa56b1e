"""What the console's pages show."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

from gateway.flatfile.rewrite import excerpt
from gateway.home import Home
from gateway.models.clock import Days, as_date, days_from
from gateway.models.files import FileRecord
from gateway.sender.check import Verdict, explained
from gateway.store.database import StoreError
from gateway.store.operations import audit, history, job_runs, outbox
from gateway.store.operations.history import Action

PAGE = 50
_BARS = 30


def files(
    home: Home, words: str, equal: Mapping[str, str], days: Days, before: int | None
) -> list[FileRecord]:
    """Searches the files. Returns one more than a page, to show whether another page follows."""
    with home.database.reading() as connection:
        return history.search(connection, words, equal, days, before, PAGE + 1)


def file(home: Home, file_id: int, line: int, finding_line: int) -> dict[str, Any] | None:
    """A file's page: its contents from `line`, and its findings from `finding_line`."""
    with home.database.reading() as connection:
        if (found := history.find(connection, file_id)) is None:
            return None
        findings = audit.findings_of(connection, file_id, limit=PAGE + 1, line=finding_line)
        answers = [
            (answer, outbox.of_file(connection, answer.id))
            for answer in audit.answers_to(connection, found)
        ]
        deliveries = outbox.of_file(connection, file_id)
        origin = audit.by_id(connection, found.answers) if found.answers else None
    path = home.spool.root / (found.archive_path or "")
    readable = path.is_file() and not found.name.lower().endswith(
        (".xlsx", ".xlsm", ".xls", ".ods", ".xlsb")
    )
    lines = list(excerpt(path, home.catalogue, line, PAGE + 1)) if readable else []
    return {
        "file": found,
        "verdict": explained(home, Verdict(file=found, findings=findings[:PAGE])),
        "next_finding": findings[PAGE].line if findings[PAGE:] else None,
        "answers": answers,
        "deliveries": deliveries,
        "origin": origin,
        "archived": path.is_file(),
        "lines": lines[:PAGE],
        "next_line": lines[PAGE][0] if lines[PAGE:] else None,
    }


def rejections(home: Home, span: int, partner: str | None) -> dict[str, Any]:
    """Each code's count in each of some equal periods, which end today."""
    step = -(-span // _BARS)
    tomorrow = home.clock.today() + 1
    first = tomorrow - step * -(-span // step)
    starts = [first + offset for offset in range(0, tomorrow - first, step)]
    with home.database.reading() as connection:
        rows = history.rejections(connection, days_from(first, tomorrow), partner)
    counts: dict[str, Counter[int]] = {}
    for day, code, count in rows:
        counts.setdefault(code, Counter())[(day - first) // step] += count
    return {
        "starts": [as_date(start) for start in starts],
        "step": step,
        "codes": [
            (code, home.catalogue.codes.get(code), [own[at] for at in range(len(starts))])
            for code, own in sorted(counts.items(), key=lambda pair: -pair[1].total())
        ],
    }


def activity(home: Home) -> dict[str, Any]:
    """Each job's last run, the recent runs, and the operators' recent actions."""
    with home.database.reading() as connection:
        latest = {run.name: run for run in job_runs.latest(connection)}
        return {
            "latest": latest,
            "runs": job_runs.recent(connection, PAGE),
            "actions": history.latest_actions(connection, PAGE),
        }


def file_record(home: Home, file_id: int) -> FileRecord | None:
    with home.database.reading() as connection:
        return history.find(connection, file_id)


def record_action(home: Home, *, operator: str, address: str, action: str, subject: str) -> int:
    """Records that an operator has started an action, and returns the record's id."""
    begun = Action(
        at=home.clock.now(),
        operator=operator,
        address=address,
        action=action,
        subject=subject,
        outcome="It was started.",
    )
    with home.database.writing(concurrent=True) as connection:
        return history.record_action(connection, begun)


def record_outcome(home: Home, action: int, outcome: str) -> None:
    """Adds the outcome to a record made by `record_action`."""
    with home.database.writing(concurrent=True) as connection:
        history.record_outcome(connection, action, outcome)


def health(home: Home) -> dict[str, bool]:
    """Whether the store can be read, and whether the spool can be written."""
    try:
        with home.database.reading() as connection:
            job_runs.done_through(connection)
    except StoreError:
        return {"store": False, "spool": _is_usable(home)}
    return {"store": True, "spool": _is_usable(home)}


def _is_usable(home: Home) -> bool:
    try:
        return (
            os.access(home.spool.staging, os.W_OK) and os.statvfs(home.spool.staging).f_bavail > 0
        )
    except OSError:
        return False
