"""Every parser that `formats.cells` offers, found by its signature so that a new one is tried too."""

from inspect import getmembers, isfunction, signature

from formats import cells

_NEVER_REFUSE = {"decimal_mark", "figure", "time_label"}
"""They answer None for a cell that is not of their kind."""

PARSERS = {
    name: parse
    for name, parse in getmembers(cells, isfunction)
    if name not in _NEVER_REFUSE
    and [each.name for each in signature(parse).parameters.values() if each.default is each.empty] == ["cell"]
}
