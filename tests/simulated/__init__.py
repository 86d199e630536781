"""Other platforms, and a broken CBC, simulated on Linux in every Python process that is started."""

import os
from pathlib import Path


def simulating(*names, **variables):
    """The variables under which each named function of ``sitecustomize`` here is applied."""
    path = os.pathsep.join([str(Path(__file__).parent), os.environ["PYTHONPATH"]])
    return {"PYTHONPATH": path, "SIMULATE": " ".join(names), **variables}
