"""What the console's pages show."""

import os
from collections import Counter
from collections.abc import Mapping
from typing import Any

from gateway.flatfile.rewrite import excerpt
from gateway.models.clock import as_date
from gateway.models.files import FileRecord
from gateway.service.check import Verdict, explained
from gateway.service.home import Home
from gateway.store import audit, history, job_runs, outbox
from gateway.store.database import StoreError
from gateway.store.history import Action

PAGE = 50
_BARS = 30


def files(
    home: Home, words: str, equal: Mapping[str, str], days: range, before: int | None
) -> list[FileRecord]:
    """One more than a page, to show whether there is another."""
    with home.database.reading() as connection:
        return history.search(connection, words, equal, days, before, PAGE + 1)


def file(home: Home, file_id: int, line: int, finding_line: int) -> dict[str, Any] | None:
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
        "verdict": explained(home, Verdict(found, findings[:PAGE])),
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
    starts = range(home.clock.today() + 1 - step * -(-span // step), home.clock.today() + 1, step)
    with home.database.reading() as connection:
        rows = history.rejections(connection, range(starts.start, starts.stop), partner)
    counts: dict[str, Counter[int]] = {}
    for day, code, count in rows:
        counts.setdefault(code, Counter())[(day - starts.start) // step] += count
    return {
        "starts": list(map(as_date, starts)),
        "step": step,
        "codes": [
            (code, home.catalogue.codes.get(code), [own[at] for at in range(len(starts))])
            for code, own in sorted(counts.items(), key=lambda pair: -pair[1].total())
        ],
    }


def rejected_reads(home: Home, mprn: int) -> list[tuple[int, str, str, str]]:
    with home.database.reading() as connection:
        return history.rejected_reads(connection, mprn, 10)


def activity(home: Home) -> dict[str, Any]:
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


def record_action(home: Home, operator: str, address: str, action: str, subject: str) -> int:
    begun = Action(home.clock.now(), operator, address, action, subject, "It was started.")
    with home.database.writing(beside=True) as connection:
        return history.record_action(connection, begun)


def record_outcome(home: Home, action: int, outcome: str) -> None:
    with home.database.writing(beside=True) as connection:
        history.record_outcome(connection, action, outcome)


def health(home: Home) -> dict[str, bool]:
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
