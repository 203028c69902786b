import zlib

import numpy as np
import pytest


@pytest.fixture
def rng(request):
    """Seeded by the test's name, which `kinds.for_any` numbers."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))
