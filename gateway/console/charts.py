"""The console's charts: SVG images drawn by matplotlib, each served by a route of its own.

A page shows one with the macro `parts.figure`, whose requests add `narrow=1` on a phone and
`dark=1` in dark mode. matplotlib takes a second to import, so only a console ever imports it.
"""

import io
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from flask import Response, request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SVG = "http://www.w3.org/2000/svg"
_WIDE_INCHES, _NARROW_INCHES = (10.6, 3.0), (3.6, 2.7)
_LEGEND_ROW_INCHES = 0.22

# matplotlib's settings and font cache belong to the process, so one chart is drawn at a time.
_drawing = threading.Lock()


class Palette(NamedTuple):
    """A chart's colours, which go with those of console.css."""

    text: str
    grid: str
    blue: str
    orange: str
    green: str
    purple: str
    grey: str
    red: str


_LIGHT = Palette(
    "#5b6875", "#dfe4ea", "#3b86c4", "#d9730d", "#2a8a55", "#8456b8", "#8793a0", "#c4372d"
)
_DARK = Palette(
    "#9aa7b4", "#303c49", "#5b9fd9", "#f0a35a", "#6cc793", "#b899e0", "#77838f", "#f08078"
)


def daily_bars(
    days: Sequence[date], series: Mapping[str, Sequence[float | Decimal | None]], *, unit: str
) -> Response:
    """Stacked bars: each series has a label, and a value for each of `days`.

    Negative values stack downwards from zero. None leaves a gap.
    """

    def draw(axes: "Axes", palette: Palette) -> None:
        from matplotlib.collections import PolyCollection

        colours = cycle(
            (palette.blue, palette.orange, palette.green, palette.purple, palette.grey, palette.red)
        )
        above, below = dict.fromkeys(days, 0.0), dict.fromkeys(days, 0.0)
        for label, values in series.items():
            boxes = []
            for day, value in zip(days, values, strict=True):
                if value:
                    stack = above if value > 0 else below
                    base, stack[day] = stack[day], stack[day] + float(value)
                    left, right = position(day) - 0.4, position(day) + 0.4
                    boxes.append(
                        [(left, base), (left, stack[day]), (right, stack[day]), (right, base)]
                    )
            axes.add_collection(
                PolyCollection(boxes, facecolors=next(colours), linewidths=0, label=label)
            )
        axes.set_xlim(position(min(days)) - 0.6, position(max(days)) + 0.6)
        axes.set_ylim(1.05 * min(below.values()), 1.05 * max(1, *above.values()))

    return dated_chart(draw if days else _say_empty, unit=unit)


def position(day: date) -> int:
    """Where a day is on the x axis of a `dated_chart`."""
    return (day - date(1970, 1, 1)) // timedelta(days=1)


def dated_chart(draw: Callable[["Axes", Palette], None], *, unit: str) -> Response:
    """Answers the current request with a chart that has dates along it and `unit` up it.

    `draw` adds the data, and whatever it labels goes in the legend.
    """
    svg = _render(draw, unit, narrow="narrow" in request.args, dark="dark" in request.args)
    return Response(svg, mimetype="image/svg+xml")


def prepare_in_background() -> None:
    """Imports matplotlib and loads its fonts, so that the first chart is as quick as the rest."""
    threading.Thread(target=_render, args=(_say_empty, ""), name="charts", daemon=True).start()


def _say_empty(axes: "Axes", palette: Palette) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, "Nothing to show yet", color=palette.text, ha="center")


@cache
def _configure() -> None:
    import matplotlib

    matplotlib.rcdefaults()  # a matplotlibrc on the machine must not change the console
    matplotlib.rcParams.update(
        {
            "svg.fonttype": "none",  # text is written as text, and not as outlines
            "text.parse_math": False,  # a $ in a label is a dollar sign
            "font.size": 9,
            "font.sans-serif": ["DejaVu Sans"],
        }
    )
    # Only the widths come from matplotlib's font: the browser draws the letters.
    warnings.filterwarnings("ignore", message="Glyph .* missing from font")
    ElementTree.register_namespace("", _SVG)


def _render(
    draw: Callable[["Axes", Palette], None], unit: str, narrow: bool = False, dark: bool = False
) -> bytes:
    palette = _DARK if dark else _LIGHT
    with _drawing:
        _configure()
        from matplotlib.figure import Figure

        figure = Figure(figsize=_NARROW_INCHES if narrow else _WIDE_INCHES)
        axes = figure.add_subplot()
        draw(axes, palette)
        _label_axes(axes, palette, unit, narrow)
        legend_rows = _add_legend(axes, palette, columns=2 if narrow else 6)
        # Margins are worked out here, because a layout engine would draw everything twice.
        width, height = figure.get_size_inches()
        legend = _LEGEND_ROW_INCHES * legend_rows
        figure.set_size_inches(width, height + legend)
        longest = max(len(_number(tick)) for tick in axes.get_yticks())
        figure.subplots_adjust(
            left=(0.15 + 0.08 * longest) / width,
            right=1 - 0.25 / width,
            top=1 - 0.3 / (height + legend),
            bottom=(0.5 + legend) / (height + legend),
        )
        drawn = io.BytesIO()
        figure.savefig(drawn, format="svg", transparent=True)
    return _without_styles(drawn.getvalue())


def _label_axes(axes: "Axes", palette: Palette, unit: str, narrow: bool) -> None:
    from matplotlib import dates, ticker

    first, last = axes.get_xlim()
    most = 4 if narrow else 10
    if last - first <= most:  # the automatic choice would mark hours
        axes.xaxis.set_major_locator(ticker.MultipleLocator(1))
    else:
        axes.xaxis.set_major_locator(
            dates.AutoDateLocator(  # type: ignore[no-untyped-call]
                minticks=2, maxticks=most + 1, interval_multiples=last - first > 90
            )
        )
    axes.xaxis.set_major_formatter(dates.DateFormatter("%d %b\n%Y"))  # type: ignore[no-untyped-call]
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _number(value)))
    axes.tick_params(colors=palette.text, length=0, pad=5)
    axes.tick_params(axis="x", length=3)
    axes.grid(axis="y", color=palette.grid)
    axes.set_axisbelow(True)
    for side, spine in axes.spines.items():
        spine.set(visible=side == "bottom", color=palette.text)
    axes.figure.text(0.005, 0.99, _printable(unit), color=palette.text, va="top")


def _add_legend(axes: "Axes", palette: Palette, columns: int) -> int:
    """Puts a legend under the chart, and returns how many rows it has."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.figure.legend(
            handles,
            [_printable(label) for label in labels],
            loc="lower left",
            ncols=columns,
            frameon=False,
            labelcolor=palette.text,
            borderaxespad=0,
            handlelength=1.4,
            columnspacing=1.2,
        )
    return -(-len(handles) // columns)


def _number(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".")


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(filter(str.isprintable, text))


def _without_styles(svg: bytes) -> bytes:
    """Turns inline styles, which the Content-Security-Policy forbids, into SVG's attributes."""
    root = ElementTree.fromstring(svg)
    for element in list(root.iter()):
        for child in (
            *element.findall(f"{{{_SVG}}}style"),
            *element.findall(f"{{{_SVG}}}metadata"),
        ):
            element.remove(child)
        for declaration in filter(str.strip, element.attrib.pop("style", "").split(";")):
            name, _, value = declaration.partition(":")
            element.set(name.strip(), value.strip())
        if "font-family" in element.attrib:
            element.set("font-family", "system-ui, sans-serif")
    written: bytes = ElementTree.tostring(root, encoding="utf-8")
    return written


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    title: str
    faint: bool = False


def bars(counts: Sequence[int], labels: Sequence[object]) -> list[Bar]:
    """For `parts.chart`, a tiny inline chart: a bar for each count, in percentages of its size."""
    width, top = 100 / len(counts), max(*counts, 1)
    return [
        Bar(
            x=at * width,
            width=width * 0.8,
            height=max(100 * count / top, 3),
            title=f"{label}: {count:,}",
            faint=not count,
        )
        for at, (count, label) in enumerate(zip(counts, labels, strict=True))
    ]
