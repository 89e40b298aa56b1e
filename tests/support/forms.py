"""Sets every partner's form, and reads outbound files in either."""

import re

from gateway.flatfile import Document, load_catalogue


def set_form(home, form):
    path = home.path / "gateway.toml"
    text = re.sub(r"(?m)^\[partners\.\w+\]$", rf'\g<0>\nform = "{form}"', path.read_text())
    path.write_text(text)


def flat_files(home, folder):
    """The forms of the files in the outboxes under a folder, and each file's records."""
    catalogue = load_catalogue(home.path / "filespecs")
    forms, records = set(), {}
    for path in folder.glob("*/outbox/*"):
        if catalogue.find_file(path.suffix[1:]):
            document = Document.open(path, catalogue)
            parts = [part for record in document.records() for part in record.walk()]
            assert [fault for part in parts for fault in part.faults] == []
            forms.add(document.outline.form)
            records[str(path.relative_to(folder))] = [(part.type, part.values) for part in parts]
    return forms, records


def outboxes(home):
    return flat_files(home, home.path / "spool/partners")
