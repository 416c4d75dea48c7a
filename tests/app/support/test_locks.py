import errno

from filelock import FileLock

from app.support import locks


def test_a_lock_has_one_holder_at_a_time():
    held = locks.take("instrument a")
    assert (locks.is_held("instrument a"), locks.is_held("instrument b")) == (True, False)
    held.release()
    assert not locks.is_held("instrument a")


def test_another_account_s_lock_on_windows_counts_as_held(monkeypatch):
    def refuse(lock, timeout):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(FileLock, "acquire", refuse)
    assert locks.take("instrument a") is None
