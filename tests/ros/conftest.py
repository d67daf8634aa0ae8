import pytest

from tests.ros import interfaces
from tests.support import ROOT


@pytest.fixture(autouse=True)
def _own_domain(monkeypatch):
    """The developer's own domain may have robots in it."""
    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)


@pytest.fixture
def peers(monkeypatch):
    """Nodes can import the types of Nav2 and MAVROS, and the stand-ins in this folder."""
    for name, value in interfaces.environment().items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=":")
