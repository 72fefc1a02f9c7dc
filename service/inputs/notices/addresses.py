"""Where notices may be sent. A webhook's address is a stranger's text, and is checked as such."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from service.base.origins import Listed, Origin

Address = IPv4Address | IPv6Address
Resolver = Callable[[str, int], Iterable[str]]
"""From a host and port to the host's IP addresses."""

_UNICAST, _NAT64 = ip_network("2000::/3"), ip_network("64:ff9b::/96")
_NOT_PUBLIC = [
    ip_network(each)
    for each in (
        *("192.0.0.0/24", "2001::/23", "3fff::/20"),  # which some Pythons take for global
        *("192.88.99.0/24", "2002::/16"),  # 6to4, a tunnel to any IPv4 address
        "168.63.129.16/32",  # Azure's channel from a machine to its host
    )
]


class NotAllowed(Exception):
    """Its message is for the endpoint's owner, so it never says what a name resolved to."""


@dataclass(frozen=True)
class Target:
    origin: Origin
    path: str
    """With the query."""


def is_public(address: Address) -> bool:
    if address in _NAT64:
        return is_public(IPv4Address(address.packed[-4:]))
    if address.version == 6 and address not in _UNICAST:
        return False
    special = address.is_multicast or any(address in network for network in _NOT_PUBLIC)
    return address.is_global and not special


def _check(origin: Origin, addresses: Iterable[Address], listed: Sequence[Listed]) -> None:
    networks = [each for each in listed if not isinstance(each, Origin)]
    for address in () if origin in listed else addresses:
        if not is_public(address) and not any(address in network for network in networks):
            raise NotAllowed(f"{origin.host} is not a public address, and is not listed")


def target_of(url: str, listed: Sequence[Listed]) -> Target:
    """All that can be checked without a look-up."""
    if not re.fullmatch(r"[!-~]*", url) or "\\" in url:
        raise NotAllowed("write it in ASCII, with no spaces or backslashes")
    try:
        origin, parts = Origin.of(url), urlsplit(url)
    except ValueError as error:
        raise NotAllowed(str(error)) from None
    if origin.scheme != "https" and origin not in listed:
        raise NotAllowed("a webhook's address begins with https://")
    with suppress(ValueError):  # it is a name
        _check(origin, [ip_address(origin.host)], listed)
    return Target(origin, (parts.path or "/") + (f"?{parts.query}" if parts.query else ""))


def checked(origin: Origin, listed: Sequence[Listed], resolve: Resolver) -> list[Address]:
    """The addresses to connect to. Looking the name up again could give others."""
    try:
        found = [ip_address(each) for each in dict.fromkeys(resolve(origin.host, origin.port))]
    except (OSError, ValueError):
        found = []
    if not found:
        raise NotAllowed(f"{origin.host} could not be looked up")
    _check(origin, found, listed)
    return found
