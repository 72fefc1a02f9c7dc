"""Using the portal without a browser."""

from decimal import Decimal
from html.parser import HTMLParser

from starlette.testclient import TestClient

from service.api.guard import RateLimit
from service.portal.app import create_app
from tests.support.api import new_key


class Page(HTMLParser):
    """A reply's text, links, tables by label, and the fields that each form would send."""

    def __init__(self, reply):
        super().__init__()
        self.reply, self.status = reply, reply.status_code
        self.links, self.tables, self.forms, self.tags = [], {}, [], set()
        self._words, self._rows, self._cell, self._select = [], None, None, None
        if reply.headers.get("content-type", "").startswith("text/html"):
            self.feed(reply.text)
        self.text = " ".join("".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.add(tag)
        self._words.append(" " if tag in {"td", "th", "dd", "span", "small", "li", "p"} else "")
        if tag == "a":
            self.links.append(attrs["href"])
        elif tag == "form":
            self.forms.append({})
        elif tag == "select":
            self._select = attrs["name"]
            self.forms[-1][self._select] = ""
        elif tag == "option" and "selected" in attrs:
            self.forms[-1][self._select] = attrs["value"]
        elif tag == "input" and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.forms[-1][attrs["name"]] = attrs.get("value", "")
        elif attrs.get("role") == "region" or (tag == "table" and "aria-label" in attrs):
            self._rows = self.tables[attrs["aria-label"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in {"td", "th"}:
            self._cell = len(self._words)

    def handle_endtag(self, tag):
        if tag in {"td", "th"}:
            self._rows[-1].append(" ".join("".join(self._words[self._cell :]).split()))

    def handle_data(self, data):
        self._words.append(data)

    def form(self, **having):
        """The last form that has these values."""
        return [form for form in self.forms if having.items() <= form.items()][-1]

    def column(self, table, heading):
        headings, *rows = self.tables[table]
        return [row[headings.index(heading)] for row in rows if len(row) == len(headings)]


def dollars(text):
    return Decimal(text.replace("\N{MINUS SIGN}", "-").replace("$", "").replace(",", ""))


class Visitor:
    def __init__(self, app, base_url="http://testserver"):
        self.client, self.token = TestClient(app, base_url, follow_redirects=False), ""

    def get(self, path, **query):
        page = Page(self.client.get(path, params=query or None))
        self.token = next((f["form_token"] for f in page.forms if "form_token" in f), self.token)
        return page

    def post(self, path, files=None, **fields):
        return Page(self.client.post(path, data={"form_token": self.token} | fields, files=files))

    def sign_in(self, key, path="/sign-in"):
        self.get("/sign-in")
        page = self.post(path, key=key)
        if page.status == 303:
            self.get("/calculators")
        return page

    def crawl(self):
        """Every page that links lead to, downloads aside."""
        pages, queue = {}, ["/"]
        while queue:
            address = queue.pop().partition("#")[0]
            if address and address not in pages and "/download" not in address:
                page = pages[address] = self.get(address)
                queue += [page.reply.headers["location"]] if page.status == 303 else page.links
        return pages


class Portal:
    """Building an app is slow, so tests take turns with one. Only its pages follow the desk."""

    app = None

    def __init__(self, desk):
        Portal.app = Portal.app or create_app(desk.runtime, nightly_job=False)
        self.desk, self.app.state.runtime = desk, desk.runtime
        self.app.state.rate = RateLimit(desk.runtime.settings.requests_per_minute)

    def stranger(self, base_url="http://testserver"):
        return Visitor(self.app, base_url)

    def visitor(self, role, participant=None):
        visitor = self.stranger()
        assert visitor.sign_in(new_key(self.desk.store, role, participant)).status == 303
        return visitor

    def participant(self, name):
        return self.visitor("participant", name)
