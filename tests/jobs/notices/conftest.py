from contextlib import ExitStack

import pytest
import trustme

from tests.support import notices, receivers


@pytest.fixture(scope="session")
def authority():
    return trustme.CA()


@pytest.fixture
def tls(authority, monkeypatch, tmp_path):
    """A server's TLS context, from the only authority that senders now trust."""
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    return receivers.certified(authority)


@pytest.fixture
def new_hook(tls):
    """Start a receiver, which the desk's operator lists."""
    with ExitStack() as stack:

        def start(desk, host="127.0.0.1", context=tls):
            hook = stack.enter_context(receivers.hook(context, host))
            listed = f"{desk.runtime.settings.webhook_allow},{hook.origin}"
            notices.configure(desk, webhook_allow=listed)
            return hook

        yield start
