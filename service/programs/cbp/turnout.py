"""CBP in the monthly report."""

import json
from collections.abc import Iterator
from decimal import Decimal

import sqlalchemy as sa

from service.base import pacific
from service.inputs.tariffs.book import Tariff
from service.programs.cbp.results import ProductWorking
from service.programs.cbp.tables import nominations
from service.programs.turnout import Delivery, Participation
from service.store import bulk
from service.store.change import Snapshot


def participation(snapshot: Snapshot, tariff: Tariff, month: str) -> Iterator[Participation]:
    c, connection = nominations.c, snapshot.connection
    query = (
        sa.select(c.participant, c.product, bulk.listed(connection, c.account), sa.func.sum(c.kw))
        .where(nominations.in_force(snapshot), c.month == month)
        .group_by(c.participant, c.product)
    )
    for participant, product, accounts, kw in connection.execute(query):
        yield Participation(participant, product, json.loads(accounts), kw)


def deliveries(result: ProductWorking) -> Iterator[Delivery]:
    for event in result.events:
        hours = len(event.hours)
        end = event.start + hours * pacific.HOUR
        reduced = sum((hour.reduction_kwh for hour in event.hours), Decimal(0))
        asked = result.nominated_kw * hours
        yield Delivery(event.event, event.start, end, event.test, reduced, asked)
