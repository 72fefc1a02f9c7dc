"""The recorded policy and tariff: their forms and their history."""

import hashlib

from fastapi import APIRouter, Request, Response

from service.api.routing import App, Operator
from service.base.errors import Conflict, Refused
from service.base.records import validated
from service.base.yamlfile import parse_yaml
from service.billing import payables, retariffing
from service.billing.retariffing import TariffChange, TariffPreview
from service.inputs.policy import record
from service.inputs.policy.model import Policy
from service.portal.desk.forms import NOT_SENT, Attempt, attempt
from service.portal.door import Form
from service.portal.pages import text_of
from service.programs.registry import tariff_files
from service.settlement.runtime import Runtime
from service.store.change import Change

router = APIRouter()


def _policy_page(request: Request, runtime: Runtime, sent: Attempt = NOT_SENT) -> Response:
    with runtime.store.read() as snapshot:
        history = record.history(snapshot)
    values = runtime.policy.model_dump(mode="json")
    return sent.show(
        request,
        "control/policy.html",
        fields=Policy.model_fields,
        values={name: record.shown(value) for name, value in values.items()},
        history=history[::-1],
        differences=runtime.config.differences,
    )


@router.get("/policy")
def policy_page(request: Request, _: Operator, runtime: App) -> Response:
    return _policy_page(request, runtime)


@router.post("/policy")
def set_policy(request: Request, _: Operator, runtime: App, form: Form) -> Response:
    """Only what was edited, so that an old page does not undo a colleague's change."""
    edited = {
        name: record.typed(name, text_of(form, name))
        for name in Policy.model_fields
        if text_of(form, name).split() != text_of(form, f"was-{name}").split()
    }
    sent = attempt(request, form, "policy set", lambda change: payables.set_policy(change, edited))
    return _policy_page(request, runtime, sent)


@router.get("/policy/tariff")
def tariff_page(request: Request, _: Operator) -> Response:
    return NOT_SENT.show(request, "control/tariff.html", fingerprint="")


def _fingerprint(asked: TariffChange, preview: TariffPreview) -> str:
    shown = asked.parameters, asked.replace, preview.model_dump_json(exclude={"dry_run"})
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def _asked(form: Form) -> TariffChange:
    text = text_of(form, "entries")
    document = parse_yaml(text, "the entries") if text.strip() else {}
    tariff_files.parse(document, "the entries")
    fields = {"replace": "replace" in form, "reason": text_of(form, "reason").strip() or None}
    return validated(TariffChange, "", parameters=document, confirm=True, **fields).record


@router.post("/policy/tariff")
def change_tariff(request: Request, _: Operator, runtime: App, form: Form) -> Response:
    """A preview, or with its fingerprint, exactly the change that it showed."""
    try:
        asked = _asked(form)
        preview = retariffing.preview(runtime, asked)
    except Refused as refusal:
        typed = {name: text_of(form, name) for name in form}
        refused = Attempt(422, str(refusal).splitlines(), typed)
        return refused.show(request, "control/tariff.html", fingerprint="")
    previewed, fingerprint = text_of(form, "previewed"), _fingerprint(asked, preview)

    def apply(change: Change) -> TariffPreview:
        if previewed and previewed != fingerprint:
            raise Conflict("things changed after the preview, so preview again")
        return retariffing.apply(change, asked, preview)

    sent = attempt(request, form, "tariffs record", apply, dry_run=not previewed)
    return sent.show(request, "control/tariff.html", fingerprint=fingerprint)
