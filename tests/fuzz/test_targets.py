import pytest

from tests.fuzz.targets import TARGETS, html_copy


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_an_input_that_is_cut_or_has_a_gap_anywhere_is_answered_or_refused(target):
    """The assertions are the fuzzer's own, in `targets`."""
    whole = TARGETS[target]
    for cut in range(0, len(whole) + 1, 5 if target is html_copy else 1):
        target(whole[:cut])
        target(whole[:cut] + whole[cut + 3 :])
