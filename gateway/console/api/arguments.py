"""Each route's arguments, from its path and its query. They are named as the commands' flags."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, TypeVar, get_origin

from flask import abort, request
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from gateway.models import files
from gateway.shipper.sending import submissions
from gateway.tabular.options import DateOrder, DecimalMark, SheetOptions

_LARGEST_ID = 2**31 - 1  # of an INTEGER column


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it has a character that cannot be printed")
    return text


Text = Annotated[str, Field(min_length=1, max_length=255), AfterValidator(_printable)]
Capitals = Annotated[Text, AfterValidator(str.upper)]
Mprn = Annotated[int, Field(ge=0, le=9_999_999_999)]
Id = Annotated[int, Field(ge=1, le=_LARGEST_ID)]


def _not_seconds(value: object) -> object:
    """Pydantic would take digits alone for a count of seconds."""
    if str(value).isdigit():
        raise ValueError("give a date like 2026-03-01")
    return value


_IsoDate = Annotated[date, BeforeValidator(_not_seconds)]


class Arguments(BaseModel):
    # A misspelt `test` must not send a production file, nor a misspelt filter list everything.
    model_config = ConfigDict(extra="forbid", frozen=True)


class NoArguments(Arguments):
    pass


class PointArguments(Arguments):
    mprn: Mprn
    daily: bool = Field(False, description="Add each gas day's energy.")


class Paged(Arguments):
    limit: int = Field(100, ge=1, le=1000, description="The most rows in a page.")


class FileId(Arguments):
    id: Id


class FileArguments(FileId, Paged):
    line: int = Field(0, ge=0, le=_LARGEST_ID, description="Give the findings from this line on.")


class FilesArguments(Paged):
    q: Text | None = Field(None, description="A part of the name.")
    partner: Capitals | None = None
    direction: files.Direction | None = None
    state: files.State | None = None
    type: Capitals | None = Field(None, description="Such as UMR.")
    first: _IsoDate | None = Field(None, alias="from", description="The first day of recording.")
    last: _IsoDate | None = Field(None, alias="to", description="The last day of recording.")
    before: Id | None = Field(None, description="Only files with a lower id.")


class DifferencesArguments(Paged):
    mprn: Mprn | None = None
    after: Text | None = Field(None, description="Where the page begins, as `next` gives it.")


class SubmissionsArguments(DifferencesArguments):
    state: submissions.State | None = None
    type: Capitals | None = Field(None, description="Such as UMR.")
    file: Text | None = Field(None, description="The file that they came from, or went in.")
    open: bool = Field(False, description="Only the work list: held or rejected, and not mended.")


class UploadArguments(Arguments):
    name: Text | None = Field(None, description="The file's name.")
    map: list[Text] = Field([], description="For a sheet: HEADING=column, or HEADING=ignore.")
    sheet: Text | None = Field(None, description="The workbook's sheet.")
    dates: DateOrder | None = Field(None, description="How to read a date such as 03/01/2026.")
    decimal: DecimalMark | None = Field(None, description="The sheet's decimal mark.")

    @property
    def sheet_options(self) -> SheetOptions:
        return SheetOptions.parse(self.map, self.sheet, self.dates, self.decimal)


class CheckArguments(UploadArguments):
    name: Text = Field(description="The file's name, such as ABC01.PN000001.UMR or reads.csv.")
    partner: Text | None = Field(None, description="Who would send it.")


class SendArguments(UploadArguments):
    type: Capitals | None = Field(
        None, description="The file to make of a sheet.", examples=["UMR", "JOB", "AQI"]
    )
    all: bool = Field(False, description="Also send what is predicted to be rejected.")
    test: bool = Field(
        False, description="Send a TN file, whose response never changes the mirror."
    )
    generation: int | None = Field(None, ge=1, le=999_999, description="Default: the next.")


_Model = TypeVar("_Model", bound=Arguments)


def read_arguments(model: type[_Model], from_path: Mapping[str, str]) -> _Model:
    """The request's arguments. Answers 400, naming each one that is wrong."""
    given: dict[str, object] = dict(from_path)
    for name, values in request.args.lists():
        field = model.model_fields.get(name)
        is_list = field is not None and get_origin(field.annotation) is list
        if name in given or (len(values) > 1 and not is_list):
            abort(400, f"{name}: it is given more than once")
        given[name] = values if is_list else values[0]
    try:
        return model.model_validate(given)
    except ValidationError as error:
        known = ", ".join(field.alias or name for name, field in model.model_fields.items())
        unknown = f"there is no such argument (this route takes {known or 'none'})"
        causes = (
            f"{fault['loc'][0]}: {unknown if fault['type'] == 'extra_forbidden' else fault['msg']}"
            for fault in error.errors()
        )
        abort(400, "; ".join(causes))
