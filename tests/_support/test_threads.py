import pytest

from thztomo._support.threads import mapped


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_errors_reach_the_caller(threads):
    assert mapped(lambda k: k**2, range(7), threads) == [0, 1, 4, 9, 16, 25, 36]
    with pytest.raises(ZeroDivisionError):
        mapped(lambda k: 1 / k, range(-3, 4), threads)
