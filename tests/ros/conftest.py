import pytest


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    """The developer's own domain may have robots in it."""
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
