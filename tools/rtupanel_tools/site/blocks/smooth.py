"""A point put through a first-order lag."""

from rtupanel.blocks.smooth import Smooth
from rtupanel_tools.site.arithmetic import computed, converted, in_whole_steps
from rtupanel_tools.site.block_kind import BlockKind
from rtupanel_tools.site.code import Call
from rtupanel_tools.site.schema import TEXT, Key, Table, duration
from rtupanel_tools.site.site import Site, SitePoint

_KEYS = {
    "smooth": Key(TEXT, "this point, through a lag of `time`"),
    "time": Key(duration("100 ms", "1 h"), "the time constant"),
}


def _read(site: Site, table: Table) -> tuple[SitePoint, Call]:
    terms = converted(site, table, "smooth")
    point, fields = in_whole_steps(table, terms, is_blended=True)
    return computed(Smooth, terms.sources, point, fields | {"time_ms": table["time"]})


KINDS = [BlockKind(_KEYS, _read)]
