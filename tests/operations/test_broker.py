"""The folder broker after a power cut."""

import os

import pytest
from kombu import Connection, Exchange, Queue

from lims.jobs import broker

QUEUE = Queue("celery", Exchange("celery"), "celery")


@pytest.fixture
def folder(tmp_path, settings):
    settings.DATA_DIR = tmp_path
    return tmp_path / "broker"


@pytest.fixture
def connection(folder):
    options = dict.fromkeys(("data_folder_in", "data_folder_out", "control_folder"), str(folder))
    with Connection(transport=broker.Transport, transport_options=options) as connection:
        yield connection


@pytest.mark.parametrize("damage", [b"", b"\0" * 64, b"\xff\xfe", b"null", b"{}", b"[[1]]"])
def test_damaged_files_are_dropped_and_the_next_message_arrives(folder, connection, damage):
    queue = connection.SimpleQueue(QUEUE)
    queue.put("first")
    (first,) = folder.iterdir()
    for path in (first, folder / "celery.exchange", folder / "0.celery.msg", folder / "0.celery.part"):
        path.write_bytes(damage)
    (folder / "1.celery.msg").mkdir()
    connection.SimpleQueue(QUEUE).put("second")
    assert queue.get_nowait().payload == "second"
    assert not first.exists()


def test_a_file_in_the_folders_place_is_cleared(folder, connection):
    folder.touch()
    queue = connection.SimpleQueue(QUEUE)
    queue.put("first")
    assert queue.get_nowait().payload == "first"


def test_a_worker_counts_while_its_sign_of_life_is_fresh(folder, connection):
    assert not broker.has_worker(connection, "celery")
    broker.show_life(connection)
    assert broker.has_worker(connection, "celery")
    os.utime(folder.parent / "worker.alive", (0, 0))
    assert not broker.has_worker(connection, "celery")
