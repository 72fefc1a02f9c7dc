"""The address check, as a function. Nothing here is looked up or connected to."""

import pytest

from service.base.origins import listed_in
from service.inputs.notices.addresses import NotAllowed, checked, target_of

PUBLIC = "11.22.33.44"


def check(url, *answers, listed=""):
    entries = listed_in(listed)
    origin = target_of(url, entries).origin
    return [str(each) for each in checked(origin, entries, lambda host, port: answers)]


@pytest.mark.parametrize("address", [PUBLIC, "2a00:1:2::3", "64:ff9b::b16:212c"])
def test_a_public_address_is_the_one_to_connect_to(address):
    assert check("https://a.test/x", address, address) == [address]


@pytest.mark.parametrize(
    "address",
    [
        *("0.0.0.0", "10.1.2.3", "100.64.0.9", "127.0.0.1", "127.9.9.9", "169.254.7.7"),
        *("172.16.0.9", "192.0.0.99", "192.0.2.1", "192.88.99.1", "192.168.1.9", "198.18.0.1"),
        *("224.0.1.1", "240.0.0.1", "255.255.255.255"),
        *("::", "::1", "fe80::9", "fe80::9%eth0", "fec0::9", "fd12::9", "ff0e::1", "2001:db8::1"),
        # IPv4 addresses in IPv6 dress
        *("::ffff:10.1.2.3", "::10.1.2.3", "64:ff9b::a01:203", "64:ff9b:1::a01:203"),
        *("2002:a01:203::1", "2001:0:a01:203::1"),
    ],
)
def test_any_other_is_refused_even_beside_a_public_one_and_is_not_told(address):
    for answers in ([address], [PUBLIC, address], [address, PUBLIC]):
        with pytest.raises(NotAllowed) as refusal:
            check("https://a.test", *answers)
        assert str(refusal.value) == "a.test is not a public address, and is not listed"


@pytest.mark.parametrize("host", ["167838211", "0xa.1.2.3", "012.1.2.3", "10.1.515", "localhost"])
def test_what_counts_is_what_a_spelling_resolves_to(host):
    with pytest.raises(NotAllowed, match="not a public address"):
        check(f"https://{host}/", "10.1.2.3")


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://a.test/", "begins with https://"),
        ("https://10.1.2.3/", "not a public address"),
        ("https://[::ffff:10.1.2.3]/", "not a public address"),
        ("https://a.test@b.test/", "user name or password"),
        ("https://a.test\\.b.test/", "no spaces or backslashes"),
        ("https://a.test/x\r\nHost: b.test", "no spaces"),
        ("https://ä.test/", "in ASCII"),
        *(
            (url, "write it like https://")
            for url in (
                *("a.test", "ftp://a.test", "file:///x", "https://", "https://a..test"),
                *("https://a.test:0", "https://a.test:99999", "https://[fe80::9%25eth0]/"),
                f"https://{'a' * 64}.test",
            )
        ),
        ("https://[::1/", "IPv6"),
    ],
)
def test_a_bad_address_is_refused_before_any_look_up(url, cause):
    with pytest.raises(NotAllowed, match=cause):
        target_of(url, [])


def test_a_name_that_does_not_resolve():
    def failing(host, port):
        raise OSError("no such name")

    for resolver in (failing, lambda host, port: []):
        with pytest.raises(NotAllowed, match=r"a\.test could not be looked up"):
            checked(target_of("https://a.test", []).origin, [], resolver)


@pytest.mark.parametrize(
    ("listed", "url", "allowed"),
    [
        ("erp.test", "https://ERP.test:443/x", True),
        ("erp.test", "https://erp.test:8443/x", False),
        ("erp.test", "https://x.erp.test/x", False),
        ("erp.test", "http://erp.test/x", False),
        ("b.test, http://erp.test:9000", "http://erp.test:9000/x", True),
        ("10.1.0.0/16", "https://any.test:8443/x", True),
        ("10.1.0.0/16", "http://any.test/x", False),
        ("10.2.0.0/16, fd00::/8", "https://any.test/x", False),
    ],
)
def test_the_operator_may_list_an_origin_or_a_network(listed, url, allowed):
    if allowed:
        assert check(url, "10.1.2.3", listed=listed) == ["10.1.2.3"]
    else:
        with pytest.raises(NotAllowed):
            check(url, "10.1.2.3", listed=listed)
