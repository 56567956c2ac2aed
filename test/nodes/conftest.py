import pytest

from support.ros import System


@pytest.fixture
def system(tmp_path):
    system = System(tmp_path)
    yield system
    system.close()
