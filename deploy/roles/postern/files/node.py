"""Finds a Node that is new enough and that only root can change."""

import os
import re
import shutil
import sys

from common import complaint, open_to_others, run

OLDEST = 18
USUAL = ["/usr/bin/node", "/usr/local/bin/node", "/usr/bin/nodejs", "/opt/node/bin/node"]


def fault(path):
    # Checked before it is run: sudo will start this program as root.
    weak = open_to_others(path)
    if weak:
        return f"others than root can change {weak}"
    result = run([path, "--version"])
    version = re.match(r"v(\d+)\.\S+", result.stdout)
    if result.returncode != 0 or not version:
        return f"it does not run on this {os.uname().machine} host ({complaint(result)})"
    return f"it is {version[0]}" if int(version[1]) < OLDEST else None


def find_node(settings):
    if settings["node"]:
        reason = fault(settings["node"])
        if reason:
            sys.exit(f"postern_node must be a Node {OLDEST} or later that belongs to root, but {reason}.")
        return {"path": settings["node"], "passed_over": ""}

    passed_over = ""
    for path in dict.fromkeys([*USUAL, settings["node_dir"] + "/bin/node", shutil.which("node") or ""]):
        if re.fullmatch(r"/[\w./+-]+", path) and os.path.exists(path):
            reason = fault(path)
            if not reason:
                return {"path": path, "passed_over": passed_over}
            passed_over += f" {path} was passed over: {reason}."
    return {"path": "", "passed_over": passed_over}


def main(settings):
    node = find_node(settings)
    return node["path"] or sys.exit(
        f"There is still no usable Node {OLDEST} or later.{node['passed_over']} "
        "Set postern_node_archive to a release for this host's CPU."
    )
