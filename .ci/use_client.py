"""Uses the client that .ci/client generates, on a server that holds the demo."""

import importlib
import pkgutil
import sys
from datetime import date

import negawatt_client
from negawatt_client import AuthenticatedClient, models
from negawatt_client.api.documents import get_invoice_pdf
from negawatt_client.api.events import call_event
from negawatt_client.api.invoices import get_invoice, read_invoice_feed
from negawatt_client.api.nominations import submit_nominations
from negawatt_client.api.notices import read_notices
from negawatt_client.api.prices import list_gas_prices, list_market_prices, record_gas_prices
from negawatt_client.api.statements import get_statement

for module in pkgutil.walk_packages(negawatt_client.__path__, "negawatt_client."):
    importlib.import_module(module.name)

client = AuthenticatedClient(*sys.argv[1:], raise_on_unexpected_status=True)

price = models.GasPriceInput(date=date(2010, 6, 1), usd_per_mmbtu="4.25")
record_gas_prices.sync(client=client, body=models.GasPrices(prices=[price]))
(listed,) = list_gas_prices.sync(client=client, month="2010-06").items
assert (listed.date, listed.usd_per_mmbtu) == (price.date, "4.25")
assert list_market_prices.sync(client=client, month="2010-08").items[0].usd_per_mwh == "88.4"

invoices = read_invoice_feed.sync(client=client).items
notices = read_notices.sync(client=client)
announced = [each.data["invoice"] for each in notices.items if each.type_ == "invoice.issued"]
assert announced == [each.number for each in invoices] != []

last = invoices[-1]
statement = get_statement.sync(last.month, client=client, participant=last.participant)
assert statement.total == last.settled_total
assert get_invoice_pdf.sync(last.number, client=client).payload.read(4) == b"%PDF"
assert get_invoice.sync(999, client=client).status == 404

offer = {"account": "bay-tower", "product": "DA-2-6", "kw": "220", "day_of_adjustment": True}
offers = models.Offers.from_dict({"nominations": [offer]})
outcome = submit_nominations.sync("2099-07", client=client, participant="coastal-flex", body=offers)
assert outcome.counts["nominations"].added == 1

hours = {"start": "2099-07-14T13:00:00-07:00", "end": "2099-07-14T17:00:00-07:00"}
event = models.Event.from_dict({"program": "CBP", "product": "DA-2-6", **hours})
called = call_event.sync(client=client, body=event).event
(notice,) = read_notices.sync(client=client, cursor=notices.next_cursor).items
assert (notice.type_, notice.data["event"]) == ("event.called", called.event)

print("the generated client works")
