"""On PYTHONPATH, this kills a process just as it is about to enqueue a message."""

import os
import signal

from boxfarm.farm.broker import Broker

Broker.send = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
