"""A shipper's submissions, with the work list first, and the actions that clear an entry."""

from typing import Any, cast, get_args

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import PAGE, home, text_argument
from gateway.console.audited import Outcome
from gateway.console.pages.shipper import common
from gateway.console.pages.shipper.common import choice_field, number_field
from gateway.shipper.send_again import Remedy, send_again
from gateway.shipper.sending.queries import Filter
from gateway.shipper.sending.submissions import PURPOSES, State
from gateway.shipper.submissions import dismiss_submissions, page_of_submissions

routes = common.shipper_routes("submissions")

_OPEN = "open"  # a choice of state that means the work list
_STATES = _OPEN, *get_args(State)


@routes.get("/submissions")
def submissions() -> str:
    """One page of the submissions that match the filters."""
    after = text_argument("after")
    return render_template(
        "shipper/submissions.html",
        page=page_of_submissions(home(), _chosen(), after=after, limit=PAGE),
        filters=_filters(),
        after=after,
        states=_STATES,
        types=sorted(PURPOSES),
    )


@routes.post("/submissions/clear")
def clear() -> ResponseReturnValue:
    """Dismisses one submission, or sends it again."""
    source_id = number_field(request.form, "source", 9)
    line = number_field(request.form, "line", 9)
    action = choice_field(request.form, "action", ["dismiss", *get_args(Remedy)])
    if source_id is None or line is None or action is None:
        abort(400, "The form must give a source, a line and an action.")
    subject = f"line {line} of file {source_id}"
    if action == "dismiss":
        _dismiss(Filter(source_id=source_id, line=line), subject)
    else:
        remedy = cast(Remedy, action)
        audited.perform(f"send_{remedy}", subject, lambda: _send_again(source_id, line, remedy))
    return _back(after=text_argument("after") or None)


@routes.post("/submissions/dismiss")
def dismiss_matching() -> ResponseReturnValue:
    """Dismisses all that match the filters, as `submissions --dismiss` does."""
    chosen = _chosen()
    if chosen == Filter():
        abort(400, "Choose a state, an MPRN, a type or a file to dismiss.")
    _dismiss(chosen, ", ".join(f"{name} {value}" for name, value in _filters().items()))
    return _back(after=None)


def _send_again(source_id: int, line: int, remedy: Remedy) -> Outcome:
    result = send_again(home(), source_id, line, remedy)
    outcome = common.outcome_of_send(result)
    if not result.held:
        return outcome
    reasons = [f"It is held as {one.code}: {one.explanation}." for one in result.findings]
    return outcome._replace(text=" ".join([*reasons, outcome.text]))


def _dismiss(chosen: Filter, subject: str) -> None:
    audited.perform(
        "dismiss_submissions",
        subject,
        lambda: Outcome(f"Dismissed: {dismiss_submissions(home(), chosen):,}."),
    )


def _filters() -> dict[str, str]:
    names = "state", "mprn", "type", "file"
    return {name: value for name in names if (value := text_argument(name))}


def _chosen() -> Filter:
    state = choice_field(request.args, "state", _STATES)
    return Filter(
        mprn=number_field(request.args, "mprn", 10),
        state=None if state == _OPEN else state,
        file_type=choice_field(request.args, "type", sorted(PURPOSES)),
        file=text_argument("file") or None,
        only_open=state == _OPEN,
    )


def _back(*, after: str | None) -> ResponseReturnValue:
    arguments: dict[str, Any] = _filters()
    return redirect(url_for(".submissions", after=after, **arguments), 303)
