"""What `send` would do with each row of a sheet or a file. Nothing is stored or sent."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

from gateway.home import Home
from gateway.shipper import send
from gateway.shipper.send import SendOptions, Source
from gateway.shipper.sending import queries
from gateway.shipper.sending.submissions import SubmissionRow
from gateway.shipper.sending.submitter import Draft, drafts_in
from gateway.store import disk
from gateway.tabular.problems import Problems, Warnings

MOST_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class Preview:
    """The predicted outcome of one `send`."""

    file_type: str
    is_sheet: bool = False
    test: bool
    profile: str
    to_send: int
    to_hold: int
    already_sent: int
    rows: list[SubmissionRow]  # at most MOST_ROWS, those that would be held first
    warnings: list[str]


def preview_sheet(home: Home, file_type: str, path: Path, options: SendOptions) -> Preview:
    """Predicts `send_sheet`, and fails where it would."""
    send.require_sheet_type(home, file_type)
    problems, warnings = Problems(str(path), "sent"), Warnings()
    with send.open_source(
        home, path.name, file_type, disk.content_of(path), sheet=options.sheet, dry_run=True
    ) as source:
        drafts = send.sheet_drafts(
            home, source, file_type, path, options.sheet, problems=problems, warnings=warnings
        )
        preview = _preview(home, source, file_type, drafts, options)
    problems.raise_if_any()
    preview.warnings.extend(warnings.lines())
    return replace(preview, is_sheet=True)


def preview_file(home: Home, path: Path, options: SendOptions) -> Preview:
    """Predicts `send_file`, and fails where it would."""
    with send.ready_file(home, path, options) as (document, options):
        spec, content = document.spec, disk.content_of(path)
        with send.open_source(home, path.name, spec.name, content, dry_run=True) as source:
            drafts = drafts_in(path, spec, document.outline.form)
            return _preview(home, source, spec.name, drafts, options)


def _preview(
    home: Home, source: Source, file_type: str, drafts: Iterable[Draft], options: SendOptions
) -> Preview:
    connection, file_id = source.connection, source.rule_context.file_id
    _, count = send.store_and_predict(home, source, file_type, drafts, options)
    counts = queries.count_states(connection, file_id)
    rows = (
        row
        for state in sorted(counts, key=lambda state: state != "held")
        for row in chain.from_iterable(queries.in_file_order(connection, file_id))
        if row.state == state
    )
    return Preview(
        file_type=file_type,
        test=options.test,
        profile=source.rule_context.parameters.profile,
        to_send=counts.get("pending", 0),
        to_hold=counts.get("held", 0),
        already_sent=count - sum(counts.values()),
        rows=list(islice(rows, MOST_ROWS)),
        warnings=[],
    )
