"""The result of a send, as the command and the API give it."""

from typing_extensions import TypedDict

from gateway.home import Home
from gateway.shipper.send import SendResult


class PredictedRejection(TypedDict):
    """A record that the centre is expected to reject."""

    line: int
    mprn: int | None
    code: str | None
    explanation: str
    advice: str | None
    causes: list[str]


class SendReport(TypedDict):
    """What one send sent, held back and left out. `name` is null if no file went."""

    name: str | None
    type: str
    profile: str
    sent: int
    held: int
    already_sent: int
    predicted_rejections: list[PredictedRejection]
    warnings: list[str]
    problems: list[str]


def send_report(home: Home, result: SendResult) -> SendReport:
    """The result, with advice on each predicted rejection."""
    codes = home.catalogue.codes
    return {
        "name": result.name,
        "type": result.file_type,
        "profile": result.profile,
        "sent": result.sent,
        "held": result.held,
        "already_sent": result.already_sent,
        "predicted_rejections": [
            {
                "line": finding.line,
                "mprn": finding.mprn,
                "code": finding.code,
                "explanation": finding.explanation,
                "advice": known.advice if (known := codes.get(finding.code or "")) else None,
                "causes": result.causes.get(finding.line, []),
            }
            for finding in result.findings
        ],
        "warnings": result.warnings,
        "problems": result.problems,
    }
