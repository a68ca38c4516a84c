import pytest

import programs


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and vectors beside the checkout."""
    if not programs.SHARED.is_dir():
        pytest.skip("../shared is absent")
    return programs.SHARED
