"""Reads and checks a site file, and compiles it to the job that a panel runs."""

from rtupanel_tools.site.compiler import load_site, site_from
from rtupanel_tools.site.site import Site

__all__ = ["Site", "load_site", "site_from"]
