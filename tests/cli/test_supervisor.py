"""What `boxfarm up` does when its disk fills."""

import shutil
from types import SimpleNamespace

from boxfarm_cli.supervisor.embedded import EmbeddedRedis
from boxfarm_cli.supervisor.stack import Stack


def test_a_full_disk_is_named_and_waited_out(tmp_path, monkeypatch, capsys):
    stack, free = Stack(tmp_path, slots=0), [0, 0, 10**9]
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free.pop(0)))
    stack.children["redis"] = EmbeddedRedis(tmp_path)
    stack.children["redis"].kill()
    stack.await_room()
    assert f"The disk that holds {tmp_path} is full" in capsys.readouterr().err
    assert not free
