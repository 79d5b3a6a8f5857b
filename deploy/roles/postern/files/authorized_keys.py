"""Puts the key's lines into authorized_keys, or takes them out. Every other line stays byte for byte."""

import contextlib
import os
import re
import sys
from collections import namedtuple

from common import find_account, read
from key_file import KeyFile

# Options end at the first blank outside quotes, so commas and blanks inside them are safe.
LINE = re.compile(r'[ \t]*(?!#)(?:((?:[^\s"]|"(?:\\"|[^"])*")+)[ \t]+)??(?:ssh|ecdsa|sk|rsa)-\S+[ \t]+(AAAA\S+)')
Entry = namedtuple("Entry", "blob ca name sources")


def parse(line):
    """`name` is the shim's `--key` where the line leads to the shim."""
    match = LINE.match(line)
    if not match:
        return Entry(None, False, None, None)
    options = match[1] or ""
    flags = re.sub(r'"(?:\\"|[^"])*"', "", options).lower().split(",")
    shim = re.search(r'(?:^|,)command="[^" ]*/postern-shim --key ([^" ]+)"', options)
    sources = re.search(r'(?:^|,)from="([^"]*)"', options, re.IGNORECASE)
    return Entry(match[2], "cert-authority" in flags, shim and shim[1], sources and sources[1])


def key_files(account, rules):
    tokens = {"%": "%", "h": account.pw_dir, "u": account.pw_name, "U": str(account.pw_uid)}
    paths = [re.sub("%(.)", lambda token: tokens.get(token[1], token[0]), pattern) for pattern in rules["patterns"]]
    return [KeyFile(os.path.join(account.pw_dir, path), account) for path in paths]


def entries_elsewhere(user, rules):
    """Each (account's name, entry) in the files of the other local accounts, as far as they can be read."""
    for name in re.findall(r"^(\w[^:]*):", read("/etc/passwd"), re.MULTILINE):
        account = find_account(name)
        if name == user or not account or not os.path.isdir(account.pw_dir):
            continue
        for file in key_files(account, rules):
            with contextlib.suppress(SystemExit):
                yield from ((name, parse(line)) for line in file.read().split("\n"))


def edit(text, is_ours, wanted):
    """The wanted lines take the place of the first line of ours, or go to the end."""
    lines = re.findall(r"[^\n]*\n|[^\n]+", text)
    position = next((index for index, line in enumerate(lines) if is_ours(parse(line))), len(lines))
    before = "".join(lines[:position])
    after = "".join(line for line in lines[position:] if not is_ours(parse(line)))
    gap = "\n" if wanted and before and not before.endswith("\n") else ""
    return before + gap + "".join(f"{line}\n" for line in wanted) + after


def plan(account, settings, rules):
    """The files to write with their new text, the entries that go, and the entries that stay."""
    keys = {(key["blob"], key["ca"]) for key in settings["keys"]}

    # Any other line for the same key has to go: sshd takes the first that fits, in whichever file.
    def is_ours(entry):
        return entry.name == settings["key_name"] or (entry.blob, entry.ca) in keys

    writes, entries = [], []
    files = {file.path: file for file in key_files(account, rules)}.values()
    for index, file in enumerate(files):
        wanted = [key["line"] for key in settings["keys"]] if index == 0 else []
        old = file.read()
        new = edit(old, is_ours, wanted)
        if wanted and rules["strict_modes"]:
            file.check_modes(rules["private_groups"])
        if new != old:
            file.check_writable()
            writes.append((file, new))
        entries += map(parse, old.split("\n"))
    return writes, list(filter(is_ours, entries)), [entry for entry in entries if not is_ours(entry)]


def main(settings, rules, check_mode):
    account = find_account(settings["user"])
    if not account:
        return {"changed": settings["present"], "notes": []}
    if settings["present"] and not rules["patterns"]:
        sys.exit("sshd reads no authorized_keys file here (AuthorizedKeysFile none). Give it one for this account.")

    writes, replaced, _ = plan(account, settings, rules)
    if not check_mode:
        for file, text in writes:
            file.write(text)

    blobs = [key["blob"] for key in settings["keys"]]
    notes = [f"{'Would change' if check_mode else 'Changed'} {file.title}." for file, _ in writes]
    for entry in replaced if settings["present"] else []:
        if entry.sources and not settings["sources"]:
            notes.append(f"Warning: the key was limited to {entry.sources}. With no postern_from, it is not.")
        if entry.blob not in blobs:
            notes.append(f"The earlier key named {entry.name} is revoked.")
        elif entry.name != settings["key_name"]:
            was = f"named {entry.name}" if entry.name else "there without the shim"
            notes.append(f"The same key was {was}. That line is replaced.")
    return {"changed": bool(writes), "notes": notes}
