"""OBMC cases that can be worked on paper."""

from tests.support import worlds
from tests.support.worlds import account, event, level, nomination, plan

LEAD = {"participant": "lead", "participant_type": "direct"}


def obmc(start, hours=1, percent=10, **more):
    return event(start, hours, "OBMC", level=percent, **more)


def mill(*events, kw=1000, since="2010-07-20", until="2010-08-21", **terms):
    """A direct customer's circuit with a steady load, which it does not cut."""
    return worlds.world(
        accounts=[account("mill", "mill", "direct")],
        obmc_plans=[plan("C-1", "mill", **terms)],
        events=list(events),
        reads={"mill": level(since, until, kw)},
    )


def raised_level():
    """10% from 10:00, and 15% from 14:00 to 16:00. The load is at each MLL."""
    world = mill(obmc("2010-08-19 10:00", 4), obmc("2010-08-19 14:00", 2, 15), adjusted=True)
    world["reads"]["mill"] |= level("2010-08-19 10:00", "2010-08-19 14:00", 900)
    world["reads"]["mill"] |= level("2010-08-19 14:00", "2010-08-19 16:00", 850)
    return world


def across_months():
    """An outage from 22:00 on August 31 to 01:00, on a day 10% above the 1,000 kW baseline.

    The factor is 1.1, so after midnight the MLL is 935 kW. A load of 945 kW there costs $60.
    """
    calls = obmc("2010-08-31 22:00", 2), obmc("2010-09-01 00:00", 1, 15)
    world = mill(*calls, since="2010-08-01", until="2010-09-02", adjusted=True)
    world["reads"]["mill"] |= level("2010-08-31", "2010-08-31 22:00", 1100)
    world["reads"]["mill"] |= level("2010-08-31 22:00", "2010-09-01", 990)
    world["reads"]["mill"] |= level("2010-09-01", "2010-09-01 01:00", 945)
    return world


def led():
    """An aggregator has a 2,000 kW circuit's account in CBP. 200 kWh over the MLL are $1,200."""
    return worlds.world(
        participants=[LEAD],
        accounts=[account("mill")],
        nominations=[nomination("mill")],
        obmc_plans=[plan("C-1", "mill", lead_customer="lead")],
        events=[obmc("2010-08-19 14:00")],
        reads={"mill": level("2010-07-20", "2010-08-21", 2000)},
    )
