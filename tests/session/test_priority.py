import os
import sys
import threading

import pytest

from bci_online.session.runtime import priority

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has one per thread")


@pytest.fixture
def calls(monkeypatch):
    made = []
    monkeypatch.setattr(os, "getpriority", lambda *_: 0)
    monkeypatch.setattr(os, "setpriority", lambda _, thread, value: made.append((thread, value)))
    return made


def test_every_thread_is_raised_and_put_back(calls):
    stop = threading.Event()
    other = threading.Thread(target=stop.wait)
    other.start()
    with priority.raised_priority():
        raised = dict(calls)
    stop.set()
    assert raised[other.native_id] == raised[threading.get_native_id()] == priority.NICENESS
    assert dict(calls)[other.native_id] == 0


def test_the_users_own_niceness_is_kept(calls, monkeypatch):
    monkeypatch.setattr(os, "getpriority", lambda *_: 5)
    with priority.raised_priority():
        pass
    assert not calls


def test_a_refusal_stops_nothing(calls, monkeypatch):
    def refuse(*arguments):
        calls.append(arguments)
        raise PermissionError

    monkeypatch.setattr(os, "setpriority", refuse)
    with priority.raised_priority():
        assert calls
