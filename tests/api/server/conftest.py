import sys

import pytest

from tests.api.server.processes import free_port, running


@pytest.fixture(scope="session")
def issuer():
    """An OpenID Connect provider, which lets in whoever names a subject."""
    port = free_port()
    with running([sys.executable, "-m", "oidc_provider_mock", "--port", port, "--require-nonce", "true"], port):
        yield f"http://127.0.0.1:{port}"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
