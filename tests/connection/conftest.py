from contextlib import ExitStack

import pytest

from boxfarm.farm.connection import connect


@pytest.fixture
def own():
    """Gives back the server or proxy that it is given, and kills it after the test."""
    with ExitStack() as cleanup:

        def keep(process):
            cleanup.callback(process.kill)
            return process

        yield keep


@pytest.fixture
def client_of(own):
    with ExitStack() as cleanup:
        yield lambda url: cleanup.enter_context(connect(url))
