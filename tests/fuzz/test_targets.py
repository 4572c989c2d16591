import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_an_input_that_is_cut_or_has_a_gap_anywhere_is_answered_or_refused(target):
    """The assertions are the fuzzer's own, in `targets`."""
    whole = TARGETS[target]
    for cut in range(len(whole) + 1):
        target(whole[:cut])
        target(whole[:cut] + whole[cut + 3 :])
