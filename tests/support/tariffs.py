"""An operator's own tariff files."""

from tests.support import reference


def entry(name, value, effective="2027-01-01"):
    return f"{name}:\n  - {{effective: {effective}, standing: filing, source: x, value: {value}}}\n"


def rates(price):
    months = ", ".join(f"{name}: {price}" for name in ("May", "Jun", "Jul", "Aug", "Sep", "Oct"))
    return "{" + ", ".join(f"{product}: {{{months}}}" for product in reference.RATES) + "}"


def folder_with(place, text):
    place.mkdir(exist_ok=True)
    (place / "mine.yaml").write_text(text)
    return place
