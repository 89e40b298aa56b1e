"""Mends a file's mechanical faults in a copy. It never changes a reading, nor sets a flag."""

import shutil
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from gateway.codes import Code
from gateway.errors import GatewayError, UsageError
from gateway.flatfile import Document, count_records
from gateway.flatfile.rewrite import Change, rewrite
from gateway.home import Home
from gateway.models.files import FileName
from gateway.models.progress import Progress
from gateway.models.register import fitted_on
from gateway.processor.reads.file import read_batches, submissions_at
from gateway.rules.reads.validation import FILE_TYPES
from gateway.sender.check import Verdict, check, proper_name
from gateway.store.register import Register
from gateway.tabular.saving import whole_file

_ROUNDS = 20  # taking off one flag can show that the meter's next is needless too
Edits = dict[int, dict[str, Any]]


def fix(
    home: Home, path: Path, folder: Path, partner: str | None, progress: Progress
) -> tuple[Path | None, list[Change], Verdict]:
    """Returns the new file if anything was mended, the changes, and the verdict on what is left."""
    name = path.name.upper() if FileName.parse(path.name) else proper_name(path.name)
    target, changes = folder / name, list[Change]()
    if target.exists() and target.samefile(path):
        raise UsageError(f"the mended file would replace {path}: give another folder with --out")
    try:
        document = Document.open(path, home.catalogue)
    except GatewayError:
        return None, [], check(home, path, path.name, partner, progress)
    spec, form = document.spec, document.outline.form
    with tempfile.TemporaryDirectory() as scratch:
        current = path

        def mend(edits: Edits) -> bool:
            nonlocal current
            source, current = current, Path(scratch) / ("b" if current.name == "a" else "a")
            changes.extend(made := rewrite(source, current, spec, form, edits))
            return bool(made)

        mend(_count_edits(document))
        reads = spec.name in FILE_TYPES.values()
        if reads:
            mend(_leading_zero_edits(home, current, document))
        verdict = check(home, current, name, partner, progress)
        for _ in range(_ROUNDS * reads):
            lines = {
                found.line for found in verdict.findings if found.code == Code.NEEDLESS_OVERRIDE
            }
            if not (lines and mend(_override_flag_edits(current, document, lines))):
                break
            verdict = check(home, current, name, partner, progress)
        if not changes:
            return None, [], check(home, path, path.name, partner, progress)
        with whole_file(target) as draft:
            shutil.copyfile(current, draft)
    return target, sorted(changes), verdict


def _count_edits(document: Document) -> Edits:
    """A file with no trailer may have been cut short, so it is not given one."""
    seen = document.outline
    if not (seen.header and seen.trailer):
        return {}
    counts = {"RECORD_COUNT": seen.counted}
    if "TRANSACTION_COUNT" in seen.header.values:
        counts["TRANSACTION_COUNT"] = count_records(
            document.path, document.spec, seen.form, "TRANS"
        )
    return {seen.header.line: counts, seen.trailer.line: counts}


def _leading_zero_edits(home: Home, path: Path, document: Document) -> Edits:
    """Readings that have lost their leading zeros."""
    edits: Edits = {}
    with home.database.reading() as connection:
        for batch in read_batches(path, document.spec, document.outline.form):
            today = home.clock.today()
            points = Register(connection, {sent.mprn: today for sent in batch.sent}).points
            for sent in batch.sent:
                point = points.get(sent.mprn)
                for meter in fitted_on(point.meters, sent.day) if point else ():
                    if meter.serial == sent.serial and len(sent.reading) < meter.dials:
                        edits[sent.line] = {"METER_READING": sent.reading.zfill(meter.dials)}
    return edits


def _override_flag_edits(path: Path, document: Document, lines: set[int]) -> Edits:
    edits: Edits = defaultdict(dict)
    for line, sent in submissions_at(path, document.spec, document.outline.form, lines).items():
        for item, flag in (
            ("METER_READ_VERIFIED", sent.verified),
            ("CORRECTOR_READ_VERIFIED", sent.converter_verified),
        ):
            if flag == "Y":
                edits[line][item] = None
    return edits
