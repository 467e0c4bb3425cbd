import signal

import pytest

from operations.server import children


@pytest.fixture
def own_handlers():
    before = {number: signal.getsignal(number) for number in children.STOP_SIGNALS}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_the_sweep_leaves_quietly_when_two_signals_arrive_at_once(own_handlers):
    both = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, both)
    for number in both:
        signal.signal(number, children._leave_in_order)
        signal.raise_signal(number)
    with pytest.raises(SystemExit):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, both)
    signal.raise_signal(signal.SIGTERM)
