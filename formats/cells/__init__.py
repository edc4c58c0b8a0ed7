"""Every parser of one value, for a file's cells and the command line alike. Each raises `BadCell`."""

from formats.cells.amounts import *  # noqa: F403
from formats.cells.bad_cell import *  # noqa: F403
from formats.cells.dates import *  # noqa: F403
from formats.cells.identifiers import *  # noqa: F403
from formats.cells.words import *  # noqa: F403
