"""Network and e-mail addresses, as settings and requests write them."""

import re
from contextlib import suppress
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_network
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

_HOST = r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}"
_MAILBOX = re.compile(rf"[\w+'-]+(\.[\w+'-]+)*@(?=.*\.){_HOST}", re.ASCII | re.IGNORECASE)
_WEB_PORTS = {"https": 443, "http": 80}
_MAIL_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


def is_mailbox(text: str) -> bool:
    """One bare address, with nothing that a header or an SMTP command could take for more."""
    return len(text) <= 254 and bool(_MAILBOX.fullmatch(text))


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int

    @classmethod
    def of(cls, url: str) -> "Origin":
        if "@" in urlsplit(url).netloc:
            raise ValueError("it may not hold a user name or password")
        return _origin(url, _WEB_PORTS, "https://example.com/hook")


def _origin(url: str, ports: dict[str, int], example: str) -> Origin:
    with suppress(ValueError):
        parts = urlsplit(url)
        host = parts.hostname or ""
        is_host = re.fullmatch(rf"{_HOST}\.?", host) or not IPv6Address(host).scope_id
        if is_host and parts.scheme in ports and parts.port != 0:
            return Origin(parts.scheme, host, parts.port or ports[parts.scheme])
    raise ValueError(f"write it like {example}")


Listed = Origin | IPv4Network | IPv6Network


def listed_in(text: str) -> list[Listed]:
    """Origins and networks, between commas. A bare host means HTTPS."""
    return [_listed(entry) for entry in text.replace(",", " ").split()]


def _listed(entry: str) -> Listed:
    with suppress(ValueError):
        return ip_network(entry)
    with suppress(ValueError):
        url = entry if "://" in entry else f"https://{entry}"
        if not urlsplit(url).path.strip("/"):
            return Origin.of(url)
    raise ValueError(f"{entry!r} is not like https://erp.internal:8443 or 10.2.0.0/16")


class MailServer(NamedTuple):
    origin: Origin
    user: str
    password: str

    @classmethod
    def of(cls, url: str) -> "MailServer":
        origin = _origin(url, _MAIL_PORTS, "smtp+starttls://user:password@host:587")
        parts = urlsplit(url)
        if parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError("it ends with the host or port; percent-encode a password's / ? and #")
        if parts.username and origin.scheme == "smtp":
            raise ValueError("a password needs TLS: begin it with smtp+starttls:// or smtps://")
        return cls(origin, unquote(parts.username or ""), unquote(parts.password or ""))
