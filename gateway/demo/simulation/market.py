"""The two homes, and the carrying of files to and from them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime
from pathlib import Path
from shutil import copyfile
from string import Template

from gateway.config.settings import FILE_NAME
from gateway.demo.sheets import write_sheet
from gateway.demo.simulation.messages import Message
from gateway.demo.simulation.scenario import CENTRE, SHIPPER
from gateway.home import Home, initialise
from gateway.models.clock import Clock
from gateway.models.files import FileName
from gateway.operations.load import load
from gateway.sender.build import SheetFile, build
from gateway.service.jobs import run_job
from gateway.service.run import deliver, run_once
from gateway.shipper.send import SendOptions, send_file, send_sheet

FOLDERS = "central", "shipper", "files", "inputs"  # all that a simulation makes
_Rows = Sequence[Mapping[str, object]]


class Market:
    """Does what the participants' staff would do. `problems` lists all that went wrong."""

    def __init__(self, root: Path, centre: Home, shipper: Home) -> None:
        self.root, self.centre, self.shipper = root, centre, shipper
        self.problems: list[str] = []
        self.job_runs = Counter[str]()
        self._generations = Counter[tuple[str, str]]()

    def set_clocks(self, now: datetime) -> None:
        self.centre.clock = self.shipper.clock = Clock(now)

    def load(
        self, homes: Sequence[Home], kind: str, name: str, rows: Iterable[Mapping[str, object]]
    ) -> None:
        """Writes a sheet of reference data, and loads it into each of the homes."""
        sheet = write_sheet(self.root / "inputs" / f"{name}.csv", list(rows))
        for home in homes:
            load(home, kind, sheet)

    def send(self, messages: Sequence[Message]) -> None:
        """Sends one file, of messages that have the same sender and file type."""
        first = messages[0]
        rows = [message.values for message in messages]
        if first.record_type is None:
            self._send_sheet(first.sender, first.file_type, first.day, rows)
        else:
            self._send_records(first.sender, first.file_type, first.record_type, rows)

    def _send_sheet(self, sender: str, file_type: str, day: date, rows: _Rows) -> None:
        sheet = write_sheet(self.root / "inputs" / sender / f"{day}-{file_type}.csv", rows)
        if sender == SHIPPER:
            self.problems += send_sheet(self.shipper, file_type, sheet, SendOptions()).problems
        else:
            home, folder = self._recipient(sender), self.sent_folder(sender)
            generation = self._next_name(sender, file_type).generation
            built = build(home, file_type, sheet, folder, partner=sender, generation=generation)
            self.drop(sender, built["path"])

    def _send_records(self, sender: str, file_type: str, record_type: str, rows: _Rows) -> None:
        name = self._next_name(sender, file_type)
        # The shipper's is only an input: `send` gives it a new name and envelope.
        folder = self.root / "inputs" / sender if sender == SHIPPER else self.sent_folder(sender)
        path = folder / str(name)
        with closing(SheetFile(self._recipient(sender), file_type, is_own=False)) as file:
            for row in rows:
                file.add(record_type, row)
            file.save(path, name)
        if sender == SHIPPER:
            self.problems += send_file(self.shipper, path, SendOptions()).problems
        else:
            self.drop(sender, path)

    def sent_folder(self, sender: str) -> Path:
        """Where the files are kept that a participant with no home of its own has sent."""
        return self._folder(sender, self._recipient(sender).settings.gateway.short_code)

    def drop(self, sender: str, path: Path) -> None:
        """Puts a copy of a participant's file in its inbox."""
        copyfile(path, self._recipient(sender).spool.inbox(sender) / path.name)

    def run(self, home: Home) -> None:
        """Processes what waits in a home's inboxes."""
        if not any(home.spool.root.glob("partners/*/inbox/*")):
            return
        report = run_once(home)
        self.problems += report.problems
        for file in (outcome.file for outcome in report.outcomes):
            if file.state != "accepted":
                self.problems.append(f"{file.partner} {file.name} was {file.state}: {file.reason}")

    def run_job(self, home: Home, name: str) -> None:
        """Runs a calendar job for today, as the service would."""
        result = run_job(home, name, home.clock.today(), scheduled=True)
        if home is self.centre:
            self.job_runs[name] += 1
        if result.run.state != "done" or result.has_remarks:
            self.problems.append(f"{name} on {home.clock.now().date()}: {result.run.summary}")
        if result.sent:
            self.problems += deliver(home)

    def collect(self, home: Home) -> None:
        """Empties a home's outboxes, as its partners would, and passes on the other home's."""
        sender = home.settings.gateway.short_code
        for partner in home.settings.partners:
            for path in sorted(home.spool.outbox(partner).iterdir()):
                kept = path.replace(self._folder(sender, partner) / path.name)
                # Workbooks and notices are for people, so a shipper's gateway passes them over.
                if partner in (CENTRE, SHIPPER) and FileName.parse(kept.name):
                    self.drop(sender, kept)

    def _recipient(self, sender: str) -> Home:
        return self.shipper if sender in self.shipper.settings.partners else self.centre

    def _folder(self, sender: str, recipient: str) -> Path:
        folder = self.root / "files" / f"{sender}-to-{recipient}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _next_name(self, sender: str, file_type: str) -> FileName:
        self._generations[sender, file_type] += 1
        generation = self._generations[sender, file_type]
        return FileName(
            sender=sender, node=1, environment="PN", generation=generation, file_type=file_type
        )


@contextmanager
def open_market(root: Path, end: datetime) -> Iterator[Market]:
    """Makes the homes `central` and `shipper`. Once they are left, their clocks stand at `end`."""
    for name in ("central", "shipper"):
        template = Template(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
        (root / name).mkdir(parents=True)
        settings = template.substitute(now=f"{end:%Y-%m-%dT%H:%M:%S}")
        (root / name / FILE_NAME).write_text(settings, encoding="utf-8")
        initialise(root / name)
    with (
        Home.open(root / "central", Clock()) as centre,
        Home.open(root / "shipper", Clock()) as shipper,
    ):
        yield Market(root, centre, shipper)
