"""A point as it stood before the centre said anything of it, kept so that it can be replayed."""

import json
from typing import Any

from gateway.models.register import HISTORIES, Site, SupplyPoint


def opening_to_json(point: SupplyPoint) -> str:
    """Serialises a point's rows by field name, without empty fields."""
    rows: dict[str, Any] = {
        name: [_set_fields(row) for row in getattr(point, name)]
        for name in HISTORIES
        if getattr(point, name)
    }
    return json.dumps(rows | {"site": _set_fields(point.site)}, separators=(",", ":"))


def opening_from_json(mprn: int, text: str) -> SupplyPoint:
    """Reads back what `opening_to_json` wrote. A field that was not stored is None."""
    held = json.loads(text)

    def row(row_type: type[Any], given: dict[str, Any]) -> Any:
        return row_type(**dict.fromkeys(row_type._fields) | given | {"mprn": mprn})

    histories = {
        name: tuple(row(row_type, given) for given in held.get(name, ()))
        for name, row_type in HISTORIES.items()
    }
    return SupplyPoint(site=row(Site, held["site"]), **histories)


def corrected_opening(opening: SupplyPoint, point: SupplyPoint, load_id: int) -> SupplyPoint:
    """The opening state with the rows that `load --correct` has since changed in the point."""
    if point.site.file_id == load_id:
        opening.site = point.site
    # What later records did to a row's end or role is left for the replay to do again.
    kept = {"registrations": "until", "meters": "removed", "converters": "removed", "reads": "role"}
    for name, field in kept.items():
        then, now = getattr(opening, name), getattr(point, name)
        if now and now[0].file_id == load_id:
            first = now[0]._replace(**{field: getattr(then[0], field)}) if then else now[0]
            setattr(opening, name, (first, *then[1:]))
        elif not now:
            setattr(opening, name, ())
    return opening


def _set_fields(row: Any) -> dict[str, Any]:
    return {
        name: value for name, value in row._asdict().items() if value is not None and name != "mprn"
    }
