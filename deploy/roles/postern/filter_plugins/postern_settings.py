"""On the controller: turns the role's variables into checked settings, before any host is touched."""

import base64
import codecs
import hashlib
import ipaddress
import json
import os
import re
import struct

from ansible.errors import AnsibleFilterError
from ansible.module_utils.parsing.convert_bool import boolean

NAME = r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}"
# These go into a forced command, sudoers and a shell line, so they hold nothing that needs quoting.
PLAIN_PATH = r"(/[A-Za-z0-9_+-][A-Za-z0-9_.+-]*)+"
KEY_TYPE = r"(sk-)?(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+)(@openssh\.com)?"
DEFAULT_INSTALL_DIR = "/usr/local/bin"


def refuse(variable, complaint):
    raise AnsibleFilterError(f"postern_{variable} {complaint}")


def text(value):
    return "" if value is None else str(value).strip()


def matching(variable, value, pattern, wanted):
    if not re.fullmatch(pattern, value):
        refuse(variable, f"must be {wanted}, not {value!r}.")
    return value


def flag(given, variable):
    try:
        return boolean(text(given[variable]) or False)
    except TypeError:
        return refuse(variable, f"must be true or false, not {given[variable]!r}.")


def words(value):
    """A list, or one string with commas or spaces."""
    joined = ",".join(map(text, value)) if isinstance(value, (list, tuple)) else text(value)
    return [word for word in re.split(r"[,\s]+", joined) if word]


def find_file(given, variable, folders):
    """A relative path is looked up from the current folder, then beside the inventory and the playbook."""
    path = os.path.expanduser(text(given[variable]))
    for folder in [os.getcwd(), *filter(None, folders)]:
        if os.path.isfile(os.path.join(folder, path)):
            return os.path.join(folder, path)
    return refuse(variable, f"names {path}, which is not a file on the controller.")


def read_text(variable, path):
    try:
        with open(path, "rb") as file:
            data = file.read()
    except OSError as error:
        refuse(variable, f"names {path}, which can't be read: {error.strerror}.")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    return data.decode("utf-8-sig", "replace")


def decode_key(kind, blob):
    """The key's bytes, or None unless they are a whole key of that type."""
    try:
        data = rest = base64.b64decode(blob, validate=True)
        fields = []
        while rest:
            (size,) = struct.unpack(">I", rest[:4])
            fields.append(struct.unpack(f"{size}s", rest[4 : 4 + size])[0])
            rest = rest[4 + size :]
    except (ValueError, struct.error):
        return None
    count = (2 if "ed25519" in kind else 3) + kind.startswith("sk-")
    return data if re.fullmatch(KEY_TYPE, kind) and len(fields) == count and fields[0] == kind.encode() else None


def read_keys(given, variable, folders):
    if not text(given[variable]):
        return []
    path = find_file(given, variable, folders)
    content = read_text(variable, path)
    if re.search(r"PRIVATE KEY-|PuTTY-User-Key", content):
        refuse(variable, f"names {path}, which is a private key. Give its public half, the .pub file.")
    if "BEGIN" in content and "PUBLIC KEY-" in content.replace(" -", "-"):
        refuse(variable, f"names {path}, which is not in OpenSSH's one-line form. Convert it with `ssh-keygen -i`.")

    keys = {}
    for number, line in enumerate(content.splitlines(), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        kind, blob, *comment = [*line.split(), ""]
        data = decode_key(kind, blob)
        if kind.endswith("-cert-v01@openssh.com"):
            refuse(variable, f"names {path}, a certificate. Give the CA's public key as postern_ca_public_key_file.")
        if not data:
            refuse(variable, f"names {path}, whose line {number} is not a whole ed25519, ECDSA or RSA public key.")
        keys[blob] = {
            "blob": blob,
            "fingerprint": "SHA256:" + base64.b64encode(hashlib.sha256(data).digest()).decode().rstrip("="),
            "text": re.sub(r"[^\w @.:+/=-]", "", " ".join([kind, blob, *comment]), flags=re.ASCII).strip(),
        }
    return list(keys.values()) or refuse(variable, f"names {path}, which holds no key.")


def read_sources(given, exempt):
    sources = words(given["from"])
    for source in sources:
        matching("from", source, r"!?[A-Za-z0-9.:*?/_-]+", "addresses, networks or name patterns")
        address = source if exempt else source.lstrip("!")
        if exempt or re.fullmatch(r"[\d.]+|.*/.*", address):
            try:
                matching("from", address, r"[^/]*(/\d+)?", "written with a prefix length, as in 10.0.0.0/8")
                ipaddress.ip_network(address)
            except ValueError as error:
                hint = " With postern_exempt it takes no names or patterns." if exempt else ""
                refuse("from", f"holds {source}, which sshd would reject: {error}.{hint}")
    if exempt and not sources:
        refuse("exempt", "needs postern_from, the addresses to exempt.")
    return sources


def read_policy(encoded):
    policy = json.loads(encoded)
    if isinstance(policy, str) and re.fullmatch(r"\S+\.json", policy):
        refuse("policy", f"takes the policy itself, not a path. Write \"{{{{ lookup('file', '{policy}') }}}}\".")
    if isinstance(policy, str) and policy.strip():
        try:
            policy = json.loads(policy.lstrip("\ufeff"))
        except ValueError as error:
            refuse("policy", f"must be a mapping, or JSON text for one ({error}). Quote any date in it.")
    if policy is None or policy == "":
        return None
    return policy if isinstance(policy, dict) else refuse("policy", "must be a mapping, such as {max_tier: 1}.")


def read_port(value):
    port = text(value)
    if port and not (port.isdecimal() and 0 < int(port) < 65536):
        refuse("port", f"must be a number from 1 to 65535, not {port!r}.")
    return int(port) if port else None


def key_lines(given, folders, command, sources):
    options = f'restrict,command="{command}"' + (f',from="{",".join(sources)}"' if sources else "")
    principals = [
        matching("ca_principals", name, r"[\w.@:+-]+", "plain names") for name in words(given["ca_principals"])
    ]
    ca_options = f"cert-authority,{options}" + (f',principals="{",".join(principals)}"' if principals else "")
    keys = [
        {**key, "ca": ca, "line": f"{ca_options if ca else options} {key['text']}"}
        for variable, ca in [("public_key_file", False), ("ca_public_key_file", True)]
        for key in read_keys(given, variable, folders)
    ]
    return keys or refuse("public_key_file", "is not set. Give the agent's .pub file, or postern_ca_public_key_file.")


def install_settings(given, folders, settings):
    bundle = os.path.realpath(os.path.expanduser(text(given["shim_file"])))
    if not os.path.isfile(bundle):
        refuse("shim_file", f"names {bundle}, which is missing. Run `npm install` in Postern's checkout to build it.")
    exempt = flag(given, "exempt")
    sources = read_sources(given, exempt)
    policy = read_policy(given["policy"])
    port = read_port(given["port"])
    node = text(given["node"])
    return {
        "bundle": bundle,
        "keys": key_lines(given, folders, f"{settings['shim']} --key {settings['key_name']}", sources),
        "sources": sources,
        "sudo": flag(given, "sudo") and settings["user"] != "root",
        "policy_given": policy is not None,
        "policy": json.dumps({"version": 1, **(policy or {})}, indent=2) + "\n",
        "port": port,
        "record": {"version": 1, "port": port, "exempt": sources if exempt else []},
        "node": node and matching("node", node, PLAIN_PATH, "a plain absolute path"),
        "node_archive": text(given["node_archive"]) and find_file(given, "node_archive", folders),
    }


def postern_settings(given, folders):
    if not text(given["user"]):
        refuse("user", "is not set. Name the account that the agent logs in to, for example -e postern_user=postern.")
    user = matching("user", text(given["user"]), NAME, "an account's name")
    key_name = matching("key_name", text(given["key_name"]), NAME, "up to 64 letters, digits, dots, dashes or _")
    install_dir = matching("install_dir", text(given["install_dir"]).rstrip("/"), PLAIN_PATH, "a plain absolute path")
    known_hosts = text(given["known_hosts_file"])
    settings = {
        "present": matching("state", text(given["state"]), "present|absent", "present or absent") == "present",
        "user": user,
        # Unquoted, sudoers would take a name in capitals for an alias.
        "sudoers_user": f'"{user}"' if user.isupper() else user,
        "key_name": key_name,
        "install_dir": install_dir,
        "shim": f"{install_dir}/postern-shim",
        "start": f"{install_dir}/postern-shim-start.cjs",
        "node_dir": f"{'/usr/local/lib' if install_dir == DEFAULT_INSTALL_DIR else install_dir}/postern-node",
        "record_file": f"/etc/postern/keys/{user}@{key_name}.json",
        # sudo skips a file with a dot in its name.
        "sudoers_file": "/etc/sudoers.d/" + f"postern-{user}@{key_name}".replace(".", "+"),
        "known_hosts_file": known_hosts and os.path.abspath(os.path.expanduser(known_hosts)),
        "keys": [],
    }
    return {**settings, **install_settings(given, folders, settings)} if settings["present"] else settings


class FilterModule:
    def filters(self):
        return {"postern_settings": postern_settings}
