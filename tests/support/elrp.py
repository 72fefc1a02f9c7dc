"""A small ELRP month, to be checked on paper."""

from fractions import Fraction

from tests.support import worlds
from tests.support.worlds import account, event, level

MONTH, EVENT = "2024-08", "ELRP-20240814T1700"


def evening(**loads):
    """acme's accounts draw 400 kW, and in a 17:00-20:00 event the kW given for each hour."""
    reads = {name: level("2024-07-20", "2024-08-25", 400) for name in loads}
    for name, hours in loads.items():
        for hour, kw in enumerate(hours, 17):
            reads[name] |= level(f"2024-08-14 {hour}:00", f"2024-08-14 {hour + 1}:00", kw)
    return worlds.world(
        accounts=[account(name) for name in loads],
        elrp_enrollments=[{"account": name} for name in loads],
        events=[event("2024-08-14 17:00", 3, "ELRP")],
        reads=reads,
    )


def shared_with_cbp():
    """CBP has the store's first hour, so ELRP pays for (90 + 80) + (10 + 10 - 30) = 160 kWh."""
    world = evening(store=(300, 310, 320), shop=(390, 390, 430))
    world["nominations"] = [worlds.nomination("store", month=MONTH)]
    world["events"].append(event("2024-08-14 17:00", 1))
    world["gas_prices"] = [worlds.gas("2024-08-14")]
    return world


def payments(amounts):
    return {who: dollars for (who, kind, _), dollars in amounts.items() if kind == "elrp_payment"}


def paid(desk, world):
    """acme's ELRP line."""
    desk.load(world)
    return payments(desk.amounts(MONTH)).get("acme", Fraction(0))
