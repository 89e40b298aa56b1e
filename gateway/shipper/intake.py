"""Chooses how a shipper's home takes each inbound file."""

from dataclasses import replace

from gateway.config.settings import Partner, Settings
from gateway.flatfile import Outline
from gateway.models.files import Arrival, FileName
from gateway.processor.context import Intake, Tally
from gateway.processor.envelope import check_envelope, environment_of
from gateway.processor.intake import FLOWS, Handler
from gateway.shipper.receiving.centre_file import APPLIED_TYPES, apply_file, keep_file
from gateway.shipper.sending.relay import relay_file
from gateway.shipper.sending.submissions import PURPOSES
from gateway.shipper.sending.submitter import Submitter, drafts_in, require_centre

# RGMA's headers have their own names for the answers' types.
_LONG_TYPES = {"RNJOB": "JRS", "RNUPD": "UPR"}


def shipper_handler(arrival: Arrival, outline: Outline, settings: Settings) -> Handler:
    """Chooses the handler by sender: the centre, this shipper (`check`), or a partner to relay."""
    named = FileName.parse(arrival.name)
    if arrival.partner == settings.centre:
        stated = outline.header.values.get("FILE_TYPE") or "" if outline.header else ""
        types = {_LONG_TYPES.get(stated, stated), named.file_type if named else None}
        is_applied = not APPLIED_TYPES.isdisjoint(types)
        return Handler(
            process=apply_file if is_applied else keep_file,
            answers_refusal=False,
            is_flat=is_applied,
            sorts_out_test_files=True,
        )
    if arrival.partner == settings.gateway.short_code:
        return Handler(process=_predict_own_file, answers_refusal=False)
    flow = FLOWS.get(named.file_type) if named else None
    return Handler(
        process=relay_file, response=flow.response if flow else None, sorts_out_test_files=True
    )


def _predict_own_file(intake: Intake, arrival: Arrival, outline: Outline) -> Tally:
    """Predicts the verdicts on one of our own files, for `check`, which never commits."""
    _, spec, _ = check_envelope(
        arrival,
        intake.path,
        outline,
        settings=_settings_as_centre(intake.settings),
        catalogue=intake.catalogue,
        inbound_types=PURPOSES,
    )
    submitter = Submitter(
        intake.connection,
        intake.settings,
        intake.rule_context,
        spec=spec,
        environment=environment_of(arrival.name, outline),
    )
    count = submitter.store(drafts_in(intake.path, spec, outline.form, intake.progress))
    submitter.predict()
    intake.findings.add(submitter.findings())
    held = intake.findings.codes.total()
    return Tally(accepted=count - held, rejected=held)


def _settings_as_centre(settings: Settings) -> Settings:
    """The settings with sender and recipient swapped, to check an envelope as the centre would."""
    ours = settings.gateway
    return replace(
        settings,
        gateway=ours.model_copy(update={"short_code": require_centre(settings)}),
        partners={ours.short_code: Partner(role="shipper", organisation_id=ours.organisation_id)},
    )
