"""How estimates are set: to no more places than they deserve."""

from decimal import Decimal

from service.base import formats

MISSING = formats.figure(None)


def kw(figure: Decimal | None) -> str:
    return formats.figure(figure if figure is None else round(figure, 1 if abs(figure) >= 1 else 3))


def percent(fraction: float | None, *, signed: bool = False) -> str:
    if fraction is None:
        return MISSING
    return f"{fraction:{'+' * signed}z,.1%}".replace("-", "\N{MINUS SIGN}")


def dollars(estimate: Decimal | None) -> str:
    return formats.usd(estimate if estimate is None else round(estimate)).removesuffix(".00")
