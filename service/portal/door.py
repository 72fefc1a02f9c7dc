"""Signing in and out, and what every other page checks first: session, rate and form token."""

import hmac
import re
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from starlette.datastructures import FormData

from service.api.guard import MAX_BODY_MIB, MIB
from service.api.routing import Anyone, App
from service.base.errors import Forbidden
from service.inputs.access import keys
from service.inputs.access.callers import Caller
from service.portal import sessions
from service.portal.pages import redirect, render, text_of

_TOKEN = re.compile(r"[0-9a-f]{64}")
_OWN_PAGE = re.compile(r"(/[a-z]+)+(\?[\w%&=+.~*-]*)?", re.ASCII)

router = APIRouter()
"""The routes that need no session."""


class SignedOut(Exception):
    """The request has no live session."""


def _is_secure(request: Request) -> bool:
    return request.url.scheme == "https"


def _cookie_name(request: Request) -> str:
    # Browsers let no other host, and no plain connection, set a cookie with this prefix.
    return "__Host-negawatt" if _is_secure(request) else "negawatt"


def _token(request: Request) -> str:
    token = request.cookies.get(_cookie_name(request), "")
    return token if _TOKEN.fullmatch(token) else ""


def _with_cookie(request: Request, response: Response, token: str) -> Response:
    """An empty token removes the cookie."""
    response.set_cookie(
        _cookie_name(request),
        token,
        max_age=None if token else 0,
        secure=_is_secure(request),
        httponly=True,
        samesite="lax",
    )
    return response


def _count(request: Request, caller: Caller) -> None:
    if wait := request.app.state.rate.wait_seconds(caller.id):
        detail = f"this key has made too many requests; try again in {wait} seconds"
        raise HTTPException(429, detail, {"Retry-After": str(wait)})


def _recognise(request: Request, runtime: App) -> None:
    token = _token(request)
    if not (caller := token and sessions.caller_of(runtime.store, token)):
        raise SignedOut
    request.state.caller, request.state.form_token = caller, sessions.form_token(token)
    _count(request, caller)


async def _checked_form(request: Request) -> AsyncIterator[FormData]:
    if request.method != "POST":
        yield FormData()
        return
    async with request.form(max_files=1, max_part_size=MAX_BODY_MIB * MIB) as form:
        token, sent = _token(request), text_of(form, "form_token").encode(errors="replace")
        expected = sessions.form_token(token).encode()
        from_here = request.headers.get("sec-fetch-site", "none") in {"same-origin", "none"}
        if not (token and from_here and hmac.compare_digest(sent, expected)):
            raise Forbidden("the form has expired, so nothing was done; open its page again")
        yield form


CHECKS = Depends(_recognise), Depends(_checked_form)
"""In this order, so that no stranger's upload is read."""
Form = Annotated[FormData, Depends(_checked_form)]


def _sign_in_page(request: Request, *, refused: bool) -> Response:
    token = _token(request) or sessions.new_token()
    request.state.form_token = sessions.form_token(token)
    page = render(request, "sign_in.html", 401 if refused else 200, refused=refused)
    return _with_cookie(request, page, token)


@router.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    return _sign_in_page(request, refused=False)


@router.post("/sign-in")
def sign_in(request: Request, runtime: App, form: Form, next: str = "/") -> Response:
    with runtime.store.read() as snapshot:
        caller = keys.authenticate(snapshot, text_of(form, "key"))
    if not caller:
        return _sign_in_page(request, refused=True)
    _count(request, caller)
    runtime.record_config("server")  # one that began on an empty database has not done so yet
    token = sessions.begin(runtime.store, caller, replacing=_token(request))
    return _with_cookie(request, redirect(next if _OWN_PAGE.fullmatch(next) else "/"), token)


@router.post("/sign-out", dependencies=CHECKS)
def sign_out(request: Request, caller: Anyone, runtime: App) -> Response:
    sessions.end(runtime.store, caller, _token(request))
    return _with_cookie(request, redirect("/sign-in"), "")
