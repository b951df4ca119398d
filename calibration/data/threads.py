"""Threads for the independent parts of one calibration."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

import joblib

from bci_online.decoding.classifiers import classifier_type
from bci_online.settings.decoder import DecoderSettings

# With fewer channels, the kernels are so short that threads would mostly wait for each other.
MIN_CHANNELS = 32
MAX_THREADS = 4
# Each thread holds a fold in memory, so dense caps get fewer: two at 128 channels.
MAX_VALUES = 2 * 128**2  # of one matrix in each thread

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class SameThread(Executor):
    """Does each piece of work at once, in the thread that asks for it."""

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        future = Future[Result]()
        future.set_result(fn(*args, **kwargs))
        return future


@contextmanager
def threads_for(n_channels: int, settings: DecoderSettings) -> Iterator[Executor]:
    """Yield threads if they help. A user's classifier gets none, as it may not be thread-safe."""
    count = min(joblib.cpu_count(), MAX_THREADS, max(MAX_VALUES // n_channels**2, 1))
    if count == 1 or n_channels < MIN_CHANNELS or classifier_type(settings).guarded:
        yield SameThread()
        return
    threads = ThreadPoolExecutor(count, thread_name_prefix="calibration")
    try:
        yield threads
    finally:
        threads.shutdown(wait=False, cancel_futures=True)  # an interruption must not wait
