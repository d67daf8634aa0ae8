from tests.ros.conftest import _own_domain, peers  # noqa: F401
