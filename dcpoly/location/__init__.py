"""Semi-obnoxious facility location: near the sites that attract, far from those that repel."""

from dcpoly.location.result import Location
from dcpoly.location.sites import Sites
from dcpoly.location.solve import locate, trade_off
from dcpoly.location.spreadsheet import read_sites

__all__ = ["Location", "Sites", "locate", "read_sites", "trade_off"]
