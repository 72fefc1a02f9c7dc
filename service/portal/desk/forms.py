"""A form's change. If it is refused, the form comes back with its faults, as it was typed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from fastapi import Request, Response
from pydantic import BaseModel
from starlette.datastructures import FormData

from service.api.problems import status_of
from service.base.errors import Conflict, Refused
from service.base.records import validated
from service.portal.pages import render, text_of
from service.store.change import Change, Outcome

M = TypeVar("M", bound=BaseModel)
Work = Callable[[Change], Any]


@dataclass(frozen=True)
class Attempt:
    """What became of a form. templates/desk/forms.html shows it."""

    status: int = 200
    faults: list[str] = field(default_factory=list)
    typed: Mapping[str, str] = field(default_factory=dict)
    """Kept unless the change was stored."""
    outcome: Outcome | None = None
    result: Any = None

    @property
    def is_stored(self) -> bool:
        return bool(self.outcome and not self.outcome.dry_run)

    def show(self, request: Request, template: str, /, **context: Any) -> Response:
        return render(request, template, self.status, attempt=self, **context)


NOT_SENT = Attempt()


def attempt(
    request: Request,
    form: FormData,
    action: str,
    work: Work,
    *,
    dry_run: bool = False,
    staged: bool = False,
) -> Attempt:
    store, caller = request.app.state.runtime.store, request.state.caller
    typed = {name: text_of(form, name) for name in form}
    try:
        with store.write(caller.actor, action, dry_run=dry_run, staged=staged) as change:
            result = work(change)
    except (Refused, Conflict) as error:
        return Attempt(status_of(error), list(dict.fromkeys(str(error).splitlines())), typed)
    return Attempt(typed=typed if dry_run else {}, outcome=change.outcome, result=result)


def attempt_chosen(
    request: Request, form: FormData, noun: str, actions: Mapping[str, Work]
) -> Attempt:
    """For a page of several forms, each of which names its `action`."""
    if (action := text_of(form, "action")) not in actions:
        raise Refused.at("action", f"it must be one of {', '.join(actions)}")
    return attempt(request, form, f"{noun} {action}", actions[action])


def filled(form: FormData, model: type[M], **given: Any) -> M:
    """The record whose fields the form has. An empty field is left out."""
    typed = {name: text_of(form, name).strip() or None for name in model.model_fields}
    return validated(model, "", **typed | given).record
