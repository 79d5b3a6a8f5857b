"""On the controller: prepares the steps in files/ for a host, and what goes into and comes out of them."""

import json
import os
import re
import subprocess

from ansible.errors import AnsibleFilterError

FILES = os.path.join(os.path.dirname(os.path.abspath(__file__)), "..", "files")

RUNNER = """
import json, sys, types
for name, source in {sources!r}:
    module = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, name + ".py", "exec"), vars(module))
try:
    print(json.dumps(module.main(**json.loads({arguments!r}))))
except OSError as error:
    sys.exit(str(error))
"""


def with_imports(name):
    """The source of a file, after that of each file in files/ that it imports."""
    with open(os.path.join(FILES, f"{name}.py"), encoding="utf-8") as file:
        source = file.read()
    sources = {}
    for imported in re.findall(r"^from (\w+) import", source, re.MULTILINE):
        if os.path.exists(os.path.join(FILES, f"{imported}.py")):
            sources.update(with_imports(imported))
    return {**sources, name: source}


def postern_step(name, **arguments):
    """A Python program that calls the step's main(), so that nothing has to be copied to the host."""
    return RUNNER.format(sources=list(with_imports(str(name)).items()), arguments=json.dumps(arguments))


def postern_login(result, key_file):
    """What a verbose login, or failing that Ansible's key file, tells of the key that Ansible uses."""
    log = result.get("stderr", "")
    evidence = "\n".join(re.findall(r"Server accepts key:.*", log))
    watched = "debug1:" in log and "Authenticat" in log
    over_ssh = watched or bool(result.get("unreachable") or re.search(r"\S+ \d+ \S+ \d+", result.get("stdout", "")))
    if over_ssh and not watched and key_file:
        listing = subprocess.run(["ssh-keygen", "-lf", os.path.expanduser(key_file)], capture_output=True, check=False)
        evidence = listing.stdout.decode(errors="replace")
    return {
        "fingerprints": re.findall(r"SHA256:\S+", evidence),
        "certificate": "-CERT" in evidence,
        "unknown": over_ssh and not watched and not evidence,
    }


def postern_known_hosts(keys, names, ports, ssh_port):
    if not keys:
        raise AnsibleFilterError("The host's public keys were not found. Unset postern_known_hosts_file for this host.")
    ports = sorted({*ports, int(ssh_port or (ports or [22])[0])})
    hosts = [name if port == 22 else f"[{name}]:{port}" for name in dict.fromkeys(names) for port in ports]
    return "\n".join(f"{','.join(hosts).lower()} {key}" for key in keys)


class FilterModule:
    def filters(self):
        return {filter.__name__: filter for filter in (postern_step, postern_login, postern_known_hosts)}
