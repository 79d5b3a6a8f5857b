#!/usr/bin/python
"""Runs the shim as sshd will, as the account and through its login shell, and says what access it finds."""

import contextlib
import json
import os
import subprocess
from typing import Any, Dict, List, Optional

from ansible.module_utils.basic import AnsibleModule
from ansible.module_utils.postern_approvers import check_separation
from ansible.module_utils.postern_common import PATH, Account, Stop, complaint, find_account, run, run_as
from ansible.module_utils.postern_module import Result, run_module
from ansible.module_utils.postern_records import load_records
from ansible.module_utils.postern_settings import Settings, parse_settings

WARM_UP = '{"protocol": 1, "id": "role", "lines": ["ls -l / | head -1", "cat /etc/os-release | grep -c ID"]}'


def warm_up(shim: List[str]) -> None:
    """Root's first read and its first probe each leave compiled code that makes all later ones start faster."""
    argv, env = ["timeout", "120", *shim], {"PATH": PATH, "SSH_ORIGINAL_COMMAND": "read --channel"}
    pipe = subprocess.PIPE
    # As the client reads. The end of stdin would end the request, so it stays open until the answer has come.
    with contextlib.suppress(OSError), subprocess.Popen(argv, stdin=pipe, stdout=pipe, stderr=pipe, env=env) as reading:
        if reading.stdin and reading.stdout:
            os.write(reading.stdin.fileno(), f"{WARM_UP}\n".encode())
            any(b'"type":"end"' in line for line in reading.stdout)
    run(shim, env={"SSH_ORIGINAL_COMMAND": "probe --rpc"}, input='{"protocol": 1, "id": "role", "actor": "role"}\n')


def read_probe(output: str) -> Optional[Dict[str, Any]]:
    """A start-up file may print things ahead of the shim."""
    for start in (index for index, character in enumerate(output) if character == "{"):
        try:
            probe, _ = json.JSONDecoder().raw_decode(output, start)
        except ValueError:
            continue
        if "whoami" in probe:
            return dict(probe)
    return None


def sudo_fault(account: Account, shim: str) -> Optional[str]:
    """Tries both entries, whatever the policy allows. The shim's root half greets with a frame, and gets no request."""
    for program, proof in (("whoami", "root"), (shim, "@postern/")):
        result = run_as(account, ["sudo", "-n", program])
        if proof not in result.stdout:
            return complaint(result)
    return None


def find_access(account: Account, settings: Settings, id_option: str) -> Result:
    user = settings.user
    forced_command = f"{settings.shim} --key {settings.key_name}{id_option}"
    result = run_as(account, [account.pw_shell or "/bin/sh", "-c", forced_command], SSH_ORIGINAL_COMMAND="probe")
    probe = read_probe(result.stdout)
    if not probe:
        raise Stop(f"The shim does not run as {user}, so the key was not added: {complaint(result)}")
    notes = [f"Warning: {note}" for note in probe["notes"]]
    if probe["policy"] == "invalid":
        raise Stop(f"The shim rejects the host's policy, so the key was not added: {' '.join(probe['notes'])}")

    fault = (settings.sudo or probe["sudo"]) and sudo_fault(account, settings.shim)
    if fault and settings.sudo:
        raise Stop(
            f"{user} can't start the shim through sudo ({fault}), so the key was not added. "
            "Check that /etc/sudoers includes /etc/sudoers.d, and that no rule after that overrides the grant."
        )
    if fault:
        notes.append(f"Warning: {user} can't start the shim through sudo ({fault}). Set postern_sudo.")
    notes += [f"Warning: a wall is missing: {wall}." for wall in probe.get("missing_walls", [])]

    method = "root" if probe["whoami"] == "root" else "sudo" if probe["sudo"] else "limited"
    tier = f"goes up to tier {probe['max_tier']}" if probe["max_tier"] else "is refused by the policy"
    kind = "approver" if settings.approver else "key"
    docker = "Docker" if probe["docker"] else "no Docker"
    return {"access": f"{method} access, {docker}; the {kind} {settings.key_name} {tier}", "notes": notes}


def try_shim(module: AnsibleModule) -> Result:
    settings, id_option = parse_settings(module.params["settings"]), module.params["id_option"]
    account = find_account(settings.user)
    if not module.check_mode:
        if not account:
            raise Stop(f"The account {settings.user} was made, but can't be looked up. Check /etc/nsswitch.conf.")
        # Again, since the survey could not judge an account that had yet to be made.
        check_separation(settings, load_records(settings))
        warm_up([settings.shim, "--key", settings.key_name])
        return find_access(account, settings, id_option)
    # The changes that would make it work have not been made.
    if account and os.path.exists(settings.shim) and not module.params["record_differs"]:
        with contextlib.suppress(Stop):
            return find_access(account, settings, id_option)
    return {"access": "the access is not known until the role has run", "notes": []}


if __name__ == "__main__":
    run_module(try_shim, settings="dict", id_option="str", record_differs="bool")
