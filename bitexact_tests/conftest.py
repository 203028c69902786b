import pytest
from native import build_core


@pytest.fixture(scope="session")
def core():
    """The core with its internals: `core.lib.fb_dot(...)`, `core.ffi.new("fb_biquad_state *")`."""
    return build_core()
