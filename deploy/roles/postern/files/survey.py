"""Looks at the host and changes nothing. It stops the role here if the key would not work or would not be safe."""

import glob
import hashlib
import json
import os
import re
import sys

from authorized_keys import entries_elsewhere, plan
from common import POLICY, find_account, open_to_others, read, run, which, with_parents
from login_checks import check_server, check_shell, login_notes
from node import find_node
from server_edits import ServerPlan
from ssh_server import Server

RECORDS = "/etc/postern/keys"


def other_records(settings):
    records = []
    for path in set(glob.glob(f"{RECORDS}/*.json")) - {settings["record_file"]}:
        try:
            records.append(json.loads(read(path)))
        except ValueError:
            sys.exit(f"{path} is damaged. Remove it, and run the role again for that key too.")
        if records[-1].get("version") != 1:
            sys.exit(f"{path} was written by a newer Postern. Run the role of that version.")
    return records


def key_rules(server):
    usual = ".ssh/authorized_keys" + (" .ssh/authorized_keys2" if server.is_openssh else "")
    return {
        "patterns": [pattern for pattern in server.setting("authorizedkeysfile", usual).split() if pattern != "none"],
        "strict_modes": server.setting("strictmodes", "yes") == "yes",
        "private_groups": any(vendor in server.title for vendor in ("Debian", "Ubuntu", "Raspbian")),
    }


def check_ansible_key(settings, login, replaced):
    advice = "Make a key for the agent alone, with `ssh-keygen -t ed25519 -f agent`."
    if any(key["fingerprint"] in login["fingerprints"] for key in settings["keys"]):
        sys.exit(f"This is the key that Ansible came in with, and restricting it would lock Ansible out. {advice}")
    # sudo names the account that Ansible logged in to.
    if settings["user"] != os.environ.get("SUDO_USER", "root"):
        return
    for entry in replaced:
        if not entry.name and (login["unknown"] or (entry.ca and login["certificate"])):
            sys.exit(
                f"This key now opens a shell as {settings['user']}, and may be the one that Ansible came in with. "
                f"If it is not, remove its line from authorized_keys first. Otherwise: {advice}"
            )


def open_door_notes(settings, elsewhere):
    """An agent that moves to a new account often still has its old login as root."""
    blobs = {key["blob"] for key in settings["keys"]}
    return [
        f"Warning: the same key also logs in as {name}, without the shim. "
        f"Remove that line, or run the role with postern_user={name} too."
        for name in sorted({name for name, entry in elsewhere if entry.blob in blobs and not entry.name})
    ]


def check_folder(folder, advice=""):
    weak = open_to_others(folder)
    if weak:
        sys.exit(
            f"Others than root can change {weak}, and so could replace Postern's files. Fix its owner and mode{advice}."
        )
    if not os.access(next(filter(os.path.exists, with_parents(folder))), os.W_OK):
        sys.exit(f"{folder} is read-only. Make it writable{advice}.")


def takes_long_shebang():
    """Linux before 5.1 cuts a first line at 127 bytes, and BusyBox's env has no -S."""
    kernel = tuple(map(int, re.findall(r"\d+", os.uname().release)[:2]))
    value = "two 'words' ${DROPPED} \\n #"
    result = run(
        ["/usr/bin/env", "-S -i KEPT=${KEPT} UNSET=${UNSET} /usr/bin/env"], env={"KEPT": value, "DROPPED": "1"}
    )
    return kernel >= (5, 1) and sorted(result.stdout.splitlines()) == [f"KEPT={value}", "UNSET="]


def survey_install(settings, account):
    if account:
        check_shell(account)
    check_folder(settings["install_dir"], ", or set postern_install_dir")
    check_folder(RECORDS)
    if settings["sudo"] and not (which("visudo") and os.path.isdir("/etc/sudoers.d")):
        sys.exit("postern_sudo needs sudo and /etc/sudoers.d on the host. Install sudo, or unset the variable.")
    return {
        "account_exists": bool(account),
        "node": find_node(settings),
        "long_shebang": takes_long_shebang(),
        "missing_folders": [folder for folder in (settings["install_dir"], RECORDS) if not os.path.isdir(folder)],
        "shim_sha256": hashlib.sha256(read(settings["shim"]).encode("latin-1")).hexdigest(),
        "policy_exists": os.path.exists(POLICY),
        "policy_differs": settings["policy_given"] and read(POLICY) != settings["policy"],
        "sudoers_exists": os.path.exists(settings["sudoers_file"]),
        "visudo": which("visudo"),
        "whoami": which("whoami"),
    }


def survey_removal(settings, last_key):
    shared = [
        settings["shim"],
        settings["start"],
        settings["node_dir"],
        "/etc/postern",
        "/run/postern",
        "/var/cache/postern",
    ]
    paths = [settings["sudoers_file"], settings["record_file"], *(shared if last_key else [])]
    return {"last_key": last_key, "leftovers": list(filter(os.path.lexists, paths))}


def removal_notes(settings, removed, others):
    """A slip in the account's or the key's name must not pass for a revocation."""
    user, name = settings["user"], settings["key_name"]
    left = sorted({f"{entry.name} on the account {account}" for account, entry in others if entry.name})
    return [
        f"Removing the key {name} of {user}." if removed else f"Nothing to revoke: {user} has no key named {name}.",
        f"Keys that still reach the shim: {', '.join(left) or 'none'}.",
    ]


def main(settings, login):
    if os.geteuid() != 0:
        sys.exit("The role needs root on the host. Log in as root, or let Ansible become it.")
    account, server, records = find_account(settings["user"]), Server(settings["user"]), other_records(settings)
    rules = key_rules(server)
    _, replaced, kept = plan(account, settings, rules) if account else ([], [], [])
    elsewhere = list(entries_elsewhere(settings["user"], rules))

    if settings["present"]:
        check_ansible_key(settings, login, replaced)
        check_server(server, settings)
        found = survey_install(settings, account)
        notes = login_notes(server, settings, account) + open_door_notes(settings, elsewhere)
        records.append(settings["record"])
    else:
        others = [*((settings["user"], entry) for entry in kept), *elsewhere]
        in_use = records or any(entry.name for _, entry in others)
        found, notes = survey_removal(settings, not in_use), removal_notes(settings, replaced, others)

    edits = ServerPlan(server, records)
    return {
        **found,
        "key_rules": rules,
        "host_keys": server.host_keys() if settings["known_hosts_file"] else [],
        "ports": edits.ports(),
        "port_address": edits.local_address(),
        "server_edits": edits.edits,
        "notes": notes + edits.notes,
    }
