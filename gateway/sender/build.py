"""Turns a spreadsheet into a file that a partner can send, with the right name and envelope."""

from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TypedDict

from gateway.errors import UsageError
from gateway.flatfile import EncodeError, Form
from gateway.home import Home
from gateway.loaders.sender_sheets import SHAPES, sheet_rows
from gateway.models.files import FileName
from gateway.models.register import Registration, SupplyPoint
from gateway.rules.identity import reader
from gateway.shipper.sending.generation_queries import peek_generation
from gateway.shipper.sending.submitter import require_centre
from gateway.store.database import Connection
from gateway.store.operations import audit
from gateway.store.register import Register
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.saving import whole_file
from gateway.writers.envelopes import envelope
from gateway.writers.outbound import OutboundFile, form_for
from gateway.writers.sender_records import NoFieldError, Row, records_of

_NO_DIALS = (
    "the MPRN is not on the register, so its reading has no leading zeros and may not fit the "
    "meter's dials: add it with `gateway load supply-points SHEET`, and build again"
)


class BuiltFile(TypedDict):
    """The file that `build` wrote."""

    path: Path
    name: str
    partner: str
    rows: int
    warnings: list[str]


class SheetFile(OutboundFile):
    """A file made of a sheet's rows: a partner's to the centre or, if `is_own`, this shipper's."""

    def __init__(self, home: Home, file_type: str, *, is_own: bool) -> None:
        self._home, self._is_own = home, is_own
        self._meter_line: str | None = None
        form = form_for(home.settings, home.settings.centre if is_own else None, Form.DELIMITED)
        super().__init__(home.catalogue.files[file_type], form, None)

    def add_row(self, row: Row, point: SupplyPoint | None) -> None:
        """Adds a row's records, or none if `records_of` or the encoder raises."""
        lines = [self.encoder.line(*record) for record in records_of(row, point, self.spec)]
        # In a UBR, a meter's reads in a row share one U13.
        is_shared = self.spec.name == "UBR" and lines[0] == self._meter_line
        self.add_encoded(lines[1:] if is_shared else lines)
        self.transactions += 1
        self._meter_line = lines[0]

    def save(self, path: Path, name: FileName) -> None:
        """Writes the file, with the header and trailer that go with `name`."""
        settings = self._home.settings
        header, trailer = envelope(
            self.spec,
            self.encoder,
            name,
            settings,
            require_centre(settings) if self._is_own else name.sender,
            self._home.clock.now(),
            records=self.records,
            transactions=self.transactions,
            inbound=not self._is_own,
        )
        with whole_file(path) as draft, draft.open("wb") as file:
            file.write(header.encode())
            file.writelines(self.blocks())
            file.write(trailer.encode())


def build(
    home: Home,
    file_type: str,
    source: Path,
    folder: Path | None,
    *,
    partner: str | None = None,
    generation: int | None = None,
    test: bool = False,
    options: SheetOptions = NO_OPTIONS,
) -> BuiltFile:
    """Builds a file from the sheet `source`, in `folder` or else in the partner's inbox."""
    if file_type not in SHAPES:
        raise UsageError(f"{file_type} cannot be built: choose from {', '.join(SHAPES)}")
    warnings, settings = Warnings(), home.settings
    is_own = settings.is_shipper and (partner or "").upper() in ("", settings.gateway.short_code)
    if is_own and folder is None:
        raise UsageError(f"in a shipper's home, `gateway send {file_type} SHEET` sends it")
    with closing(SheetFile(home, file_type, is_own=is_own)) as body:
        owners = _fill(home, body, source, warnings, options)
        partner = settings.gateway.short_code if is_own else choose_sender(home, partner, owners)
        with home.database.reading() as connection:
            name = next_name(home, connection, partner, file_type, test=test, folder=folder)
        name = name._replace(generation=generation or name.generation)
        path = (folder or home.spool.inbox(partner)) / str(name)
        if path.exists():
            state = "exists" if folder else "is waiting"
            raise UsageError(f"{path} {state} already: remove it, or leave out --generation")
        body.save(path, name)
    return {
        "path": path,
        "name": str(name),
        "partner": partner,
        "rows": body.transactions,
        "warnings": warnings.lines(),
    }


def _fill(
    home: Home, body: SheetFile, source: Path, warnings: Warnings, options: SheetOptions
) -> Counter[str | None]:
    """Writes the sheet's rows to `body`, and returns how many are each partner's."""
    problems, kind, owners = Problems(str(source), "built"), body.spec.name, Counter[str | None]()
    with home.database.reading() as connection:
        for rows in sheet_rows(source, SHAPES[kind], problems, warnings, options):
            points = Register(connection, {row["mprn"]: home.clock.today() for row in rows}).points
            for row in rows:
                if point := points.get(row["mprn"]):
                    terms = point.terms_on(row.get("date") or home.clock.today())
                    owners[registered_sender(terms, kind)] += 1
                elif "reading" in row:
                    warnings.count(_NO_DIALS, row["line"])
                try:
                    body.add_row(row, point)
                except NoFieldError as error:
                    problems.add(row["line"], error.column, None, str(error))
                except (ValueError, EncodeError) as error:
                    problems.add(row["line"], None, row["mprn"], str(error))
    return owners


def registered_sender(terms: Registration, file_type: str) -> str | None:
    """The partner who may send this type of file for a point on these terms."""
    return terms.shipper if file_type in ("JOB", "AQI") else reader(terms)


def choose_sender(home: Home, given: str | None, owners: Counter[str | None]) -> str:
    """The partner given, or else the points' one owner, or else the only shipper."""
    known = (
        [given.upper()]
        if given
        else [code for code in owners if code] or home.settings.partners_in_role("shipper")
    )
    if len(known) != 1:
        raise UsageError(
            f"the sender may be {' or '.join(known) or 'anyone'}: choose with --partner"
        )
    if known[0] not in home.settings.partners:
        raise UsageError(f"{known[0]} is not a partner in gateway.toml")
    return known[0]


def next_name(
    home: Home,
    connection: Connection,
    sender: str,
    file_type: str,
    *,
    test: bool = False,
    folder: Path | None = None,
) -> FileName:
    """The name after the last that has been accepted, is waiting, or was built in `folder`."""
    settings = home.settings
    is_own = settings.is_shipper and sender == settings.gateway.short_code
    series = FileName(
        sender=sender,
        node=settings.gateway.node if is_own else 1,
        environment="TN" if test else "PN",
        generation=0,
        file_type=file_type,
    )
    paths = list(folder.glob("*")) if folder else []
    if is_own:
        last = peek_generation(connection, series) - 1
    else:
        paths += home.spool.inbox(sender).glob("*")
        paths += (claim.path for claim in home.spool.claims())
        last = audit.last_generation(connection, series)
    names = filter(None, (FileName.parse(path.name) for path in paths))
    taken = (name.generation for name in names if name._replace(generation=0) == series)
    return series._replace(generation=max([last, *taken]) + 1)
