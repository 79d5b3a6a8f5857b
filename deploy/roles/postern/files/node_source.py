"""Chooses where a host without a usable Node gets one: the distribution if its Node is new enough, else the archive."""

import re
import sys

from common import run
from node import OLDEST, find_node

RPM_VERSION = r"^Version\s*:\s*(\d+)"
OFFERS = {
    "apt": (["apt-cache", "policy", "nodejs"], r"Candidate: (?:\d+:)?(\d+)"),
    "apk": (["apk", "search", "--no-cache", "--exact", "nodejs"], r"^nodejs-(\d+)"),
    "dnf": (
        ["dnf", "-q", "repoquery", "--queryformat", "Version: %{version}\n", "--whatprovides", "nodejs"],
        RPM_VERSION,
    ),
    "pacman": (["pacman", "-Si", "nodejs"], RPM_VERSION),
    "yum": (["yum", "-q", "info", "nodejs"], RPM_VERSION),
}


def offered_version(manager):
    query = OFFERS.get(manager.rstrip("45"))
    return max(map(int, re.findall(query[1], run(query[0]).stdout, re.MULTILINE)), default=None) if query else None


def main(settings, manager, check_mode):
    offered = offered_version(manager)
    # A package that is installed already, and was passed over, won't do a second time.
    passed_over = find_node(settings)["passed_over"]
    broken = re.search(r"/usr/bin/node was passed over: (?!it is v)", passed_over)
    if offered and offered >= OLDEST and not broken:
        return "package"
    if settings["node_archive"]:
        return "archive"
    if check_mode and offered is None:
        return "unknown until the package lists are refreshed"
    offer = f"Node {offered}" if offered else "none"
    return sys.exit(
        f"The shim needs Node {OLDEST} or later, and the distribution offers {offer}."
        f"{passed_over} Set postern_node_archive to a Node release archive for this host, "
        "or postern_node to a Node that is on it."
    )
