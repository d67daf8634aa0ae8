from tests.ros.conftest import _own_domain  # noqa: F401
