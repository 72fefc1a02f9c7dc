"""Other names for our tables' columns and keywords, in `squash` form."""

import re

from service.files.grid import squash, words

ACCOUNT = (
    "account accountid accountnumber accountno accountnum acct acctid acctno acctnumber "
    "serviceaccount serviceaccountid serviceaccountnumber said serviceagreement "
    "serviceagreementid customeraccount"
)
METER = "meter meterid meternumber meterno meternum meterserial meterserialnumber"

_COLUMNS = {
    "account": ACCOUNT,
    "meter": METER,
    "participant": "participantid participantname aggregator aggregatorid aggregatorname",
    "participant_type": "type kind participantkind",
    "legal_name": "name payee payeename company companyname businessname legalentity vendorname",
    "address": "mailingaddress postaladdress billingaddress remitaddress remitto payeeaddress",
    "contact": "email contactemail billingcontact payeecontact",
    "vendor_number": "vendor vendorid vendorno vendornum suppliernumber supplierid supplierno",
    "cpp_d": "cpp oncppd cppdenrolled",
    "enrolled_from": "from startdate start enrolled enrollmentstart enrollmentdate",
    "enrolled_through": "through to enddate end enrolledto enrolleduntil enrollmentend",
    "customer_class": "class sector customertype",
    "peak_kw": "peak peakdemand peakdemandkw maxkw maxdemand",
    "month": "operatingmonth nominationmonth period yearmonth",
    "product": "productname producttype productcode cbpproduct",
    "kw": "nominatedkw nominationkw nomination nominated kwnominated capacity capacitykw "
    "nominatedcapacity nominatedload loadreduction loadreductionkw reductionkw kwnomination "
    "nominatedcapacitykw nominatedloadkw nominatedamount nominationamount",
    "day_of_adjustment": "doa dayofadj dayof adjustment adj adjusted dayofadjustmentelected "
    "dayofadjust dayofadjusted dayofadjustmentoption dayofbaselineadjustment doadjustment",
    "program": "programme programname eventtype",
    "level": "obmclevel levelpercent levelpct percent reductionlevel curtailmentlevel",
    "start": "starttime startdatetime eventstart begin begins starts from intervalstart "
    "hourstart hourbeginning datetime timestamp time",
    "end": "endtime enddatetime eventend ends finish to stop",
    "notified_at": "notified notice noticetime notification notificationtime notifiedon",
    "ended_at": "ended actualend endedearly",
    "test": "istest testevent",
    "circuits": "circuit circuitids",
    "circuit": "circuitid circuitname circuitnumber circuitno feeder",
    "date": "day eventdate gasday flowdate pricedate excludeddate exclusiondate",
    "reason": "cause type exclusionreason",
    "in_force_from": "from startdate start effectivefrom effectivedate",
    "in_force_through": "through to enddate end effectivethrough effectiveto",
    "lead_customer": "lead leadcustomerid leadcustomername leadparticipant",
    "members": "member memberaccounts otheraccounts nonleadcustomers nonleadaccounts",
    "direction": "ramp rampdirection",
    "usd_per_mmbtu": "price gasprice mmbtu permmbtu usdmmbtu pricemmbtu pricepermmbtu "
    "dollarspermmbtu citygateprice usd priceusd priceusdmmbtu priceusdpermmbtu gaspriceusd",
    "usd_per_mwh": "price marketprice lmp mwh permwh usdmwh pricemwh pricepermwh dollarspermwh "
    "usd priceusd priceusdmwh priceusdpermwh energyprice",
}

UNITS = {
    "kw": r"kw$",
    "peak_kw": r"kw$",
    "level": r"(%|percent)$",
    "usd_per_mmbtu": r"\$|usd|(/|per )mmbtu$",
    "usd_per_mwh": r"\$|usd|(/|per )mwh$",
}
"""What may stand beside a figure, or in brackets after its column's name."""

KEYWORDS = {
    "agg": "aggregator",
    "directparticipant": "direct",
    "directcustomer": "direct",
    "capacitybiddingprogram": "CBP",
    "criticalpeakpricing": "CPP",
    "cppd": "CPP",
    "rampup": "up",
    "rampdown": "down",
}

_REMARK = re.compile(r"yn|yesno|truefalse|optional|pt|pacific(time)?|local(time)?|utc|gmt|y+m+d*|")
_PRODUCT = re.compile(
    r"(?:cbp\W*)?(?:(da|day\W*ahead)|do|day\W*of)[\W_]*(\d\d?)(?:[\W_]+|\s*to\s*)(\d\d?)"
    r"\W*(?:h|hrs?|hours?)?\W*",
    re.IGNORECASE,
)


def is_synonym(heading: str, field: str) -> bool:
    """A bracket is passed over only if it cannot change the meaning, as "(MW)" would."""
    names = {squash(field), *_COLUMNS.get(field, "").split()}
    if squash(heading) in names:
        return True
    found = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]", heading)
    if not found or squash(found[1]) not in names:
        return False
    remark = re.sub(UNITS.get(field, ""), "", found[2].lower().strip())
    return bool(_REMARK.fullmatch(squash(remark)))


def is_id(heading: str) -> bool:
    return words(heading)[-1:] == ["id"] or squash(heading) in f"{ACCOUNT} {METER}".split()


def product_name(cell: str) -> str:
    """ "Day-Ahead 1-4" is DA-1-4. Other names pass: the tariff decides which exist."""
    found = _PRODUCT.fullmatch(cell)
    return f"{'DA' if found[1] else 'DO'}-{found[2]}-{found[3]}" if found else cell
