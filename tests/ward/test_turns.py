import pytest

from sentinel_core.errors import SentinelError
from sentinel_core.ward.turns import Turns


def test_caller_gives_up_on_a_hung_ward_and_leaves_the_lock_usable():
    turns = Turns()
    for _ in range(2):
        with turns.take(0), pytest.raises(SentinelError, match="not answering"), turns.take(0):
            pass
