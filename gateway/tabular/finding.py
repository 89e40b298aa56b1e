"""Finds a table's row of headings among a file's sheets."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from gateway.tabular.headings import Matcher, check_mapped_headings, listed
from gateway.tabular.options import SheetOptions, sheet_option
from gateway.tabular.problems import BadFileError, Problems, quoted
from gateway.tabular.sheets import TOP_ROWS
from gateway.tabular.text_sheet import Sheet


class Heading(NamedTuple):
    """A row that may be a table's headings."""

    sheet: Sheet
    matcher: Matcher
    line: int
    cells: list[str]
    below: Iterator[list[str]]

    def missing(self) -> list[str]:
        return self.matcher.missing_from(self.cells)


def find_heading(
    sheets: Iterable[Sheet], matchers: Sequence[Matcher], problems: Problems, options: SheetOptions
) -> Heading:
    """The headings of the one sheet that has every required column. A hidden one must be named."""
    found = [heading for sheet in sheets if (heading := _best_heading(sheet, matchers))]
    shown = [heading for heading in found if options.sheet or not heading.sheet.hidden]
    whole = [heading for heading in shown if not heading.missing()]
    if len(whole) > 1:
        names = " and ".join(quoted(heading.sheet.name) for heading in whole)
        example = sheet_option(whole[0].sheet.name or "")
        raise problems.refusal(
            f"sheets {names} each hold such a table; choose one, as in {example}"
        )
    if not whole and (hidden := [heading for heading in found if not heading.missing()]):
        option = sheet_option(hidden[0].sheet.name or "")
        raise problems.refusal(f"only a hidden sheet holds such a table; {option} reads it")
    if not shown:
        wanted = "; or ".join(", ".join(matcher.missing_from([])) for matcher in matchers)
        raise problems.refusal(
            f"no row of headings was found; the columns needed are {wanted}; "
            '--map "HEADING=column" says which of your headings holds each'
        )
    best = max(whole or shown, key=lambda heading: heading.matcher.likeness(heading.cells))
    check_mapped_headings(best.cells, problems.name, options)
    if not whole:
        raise _lacking(best, problems)
    return best


def _best_heading(sheet: Sheet, matchers: Sequence[Matcher]) -> Heading | None:
    top = list(islice(sheet.rows, TOP_ROWS))
    best, most = None, (0, 0)
    for line, row in enumerate(top, 1):
        for matcher in matchers:
            missing = matcher.missing_from(row)
            # Of two shapes that the row names equally, the one that lacks less is the likelier.
            fit, whole = (matcher.likeness(row), -len(missing)), not missing
            if whole or fit > most:
                below = chain(top[line:], sheet.rows)
                best = Heading(sheet=sheet, matcher=matcher, line=line, cells=row, below=below)
                most = fit
            if whole:
                return best
    return best


def _lacking(near: Heading, problems: Problems) -> BadFileError:
    sheet = f"sheet {quoted(near.sheet.name)}, " if near.sheet.name else ""
    return problems.refusal(
        f"{sheet}row {near.line}: required columns are missing: {', '.join(near.missing())}; "
        f"the headings there are {listed(near.cells)}{near.matcher.advice_on_missing(near.cells)}"
    )
