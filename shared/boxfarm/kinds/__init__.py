"""The kinds of job, and the public interface through which another package adds one.

docs/adding-a-kind.md describes the names here. The modules and folders inside are internal.
"""

from typing import TYPE_CHECKING

from boxfarm.compatibility.aliases import keep_old_names
from boxfarm.lazy import export_lazily

if TYPE_CHECKING:
    from boxfarm.io.uploads import Extras, Reading, Upload
    from boxfarm.kinds.base import Kind, Scale
    from boxfarm.kinds.board import Board
    from boxfarm.kinds.manifest import Extra, Manifest, Needs
    from boxfarm.reporting.blocks import Block, Figures, Table, Text

__all__ = [
    "Block",
    "Board",
    "Extra",
    "Extras",
    "Figures",
    "Kind",
    "Manifest",
    "Needs",
    "Reading",
    "Scale",
    "Table",
    "Text",
    "Upload",
]

export_lazily(
    __name__,
    {
        "Block": "boxfarm.reporting.blocks:Block",
        "Board": "boxfarm.kinds.board:Board",
        "Extra": "boxfarm.kinds.manifest:Extra",
        "Extras": "boxfarm.io.uploads:Extras",
        "Figures": "boxfarm.reporting.blocks:Figures",
        "Kind": "boxfarm.kinds.base:Kind",
        "Manifest": "boxfarm.kinds.manifest:Manifest",
        "Needs": "boxfarm.kinds.manifest:Needs",
        "Reading": "boxfarm.io.uploads:Reading",
        "Scale": "boxfarm.kinds.base:Scale",
        "Table": "boxfarm.reporting.blocks:Table",
        "Text": "boxfarm.reporting.blocks:Text",
        "Upload": "boxfarm.io.uploads:Upload",
    },
)
keep_old_names(__name__)
