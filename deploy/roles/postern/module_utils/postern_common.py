"""Programs, files and accounts on the host."""

import contextlib
import grp
import hashlib
import os
import pwd
import shutil
import stat
import subprocess
import tempfile
from typing import Any, Dict, Iterator, List, NamedTuple, Optional, Sequence, Set

PATH = "/usr/sbin:/usr/bin:/sbin:/bin:/usr/local/sbin:/usr/local/bin"
POLICY = "/etc/postern/policy.json"

Account = pwd.struct_passwd
# The new text of each file; none removes it.
Writes = Dict[str, Optional[str]]


class Stop(Exception):
    """Stops the role for this host. The message names the cause and the fix."""


class Ran(NamedTuple):
    args: Sequence[str]
    returncode: int
    stdout: str
    stderr: str


def which(name: str) -> Optional[str]:
    return shutil.which(name, path=PATH)


def run(argv: Sequence[str], env: Optional[Dict[str, str]] = None, seconds: int = 120, **options: Any) -> Ran:
    """Never raises: a program that can't start or never ends has failed, and its stderr says why."""
    try:
        result = subprocess.run(
            argv,
            input=options.pop("input", ""),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={"PATH": PATH, "LC_ALL": "C", **(env or {})},
            encoding="utf-8",
            errors="replace",
            timeout=seconds,
            **options,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Ran(argv, 127, "", str(error))
    return Ran(argv, result.returncode, result.stdout, result.stderr)


def run_as(account: Account, argv: List[str], **env: str) -> Ran:
    def become() -> None:
        os.initgroups(account.pw_name, account.pw_gid)
        os.setgid(account.pw_gid)
        os.setuid(account.pw_uid)

    return run(
        argv,
        env={"HOME": account.pw_dir, "USER": account.pw_name, **env},
        preexec_fn=become,
        # With no terminal, as under `restrict`, so that sudo's requiretty shows.
        start_new_session=True,
        cwd="/",
    )


def complaint(result: Ran) -> str:
    said = (result.stderr.strip() or result.stdout.strip())[-2000:]
    return said or (
        f"ended by signal {-result.returncode}" if result.returncode < 0 else f"exit code {result.returncode}"
    )


def read(path: str) -> str:
    """Empty if the file is missing. Latin-1 maps each byte to itself, so what is written back is what was read."""
    try:
        with open(path, encoding="latin-1", newline="") as file:
            return file.read()
    except (FileNotFoundError, ProcessLookupError):
        return ""


def replace(path: str, text: str, mode: int, keep_rights: bool = True) -> None:
    """Renames a new file into place. It keeps the owner and mode of the old one, and else gets `mode`."""
    old = os.stat(path) if keep_rights and os.path.exists(path) else None
    descriptor, temporary = tempfile.mkstemp(dir=os.path.dirname(path), prefix=".postern-")
    try:
        with open(descriptor, "w", encoding="latin-1", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
            new = os.fstat(descriptor)
            # Only where they differ: some file systems, such as Proxmox's /etc/pve, refuse both calls.
            if old and (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
                with contextlib.suppress(PermissionError):
                    os.fchown(descriptor, old.st_uid, old.st_gid)
            mode = stat.S_IMODE(old.st_mode) if old else mode
            if mode != stat.S_IMODE(new.st_mode):
                os.fchmod(descriptor, mode)
        os.rename(temporary, path)
    except BaseException:
        os.unlink(temporary)
        raise


def make_folder(path: str, mode: int) -> None:
    previous = os.umask(0o022)
    os.makedirs(path, mode, exist_ok=True)
    os.umask(previous)


def as_bytes(text: str) -> str:
    """In the form that `read` gives and `replace` takes."""
    return text.encode().decode("latin-1")


def install(path: str, text: str, mode: int) -> None:
    """Makes a file of root's, whoever owned the one that was there."""
    make_folder(os.path.dirname(path), 0o755)
    replace(path, as_bytes(text), mode, keep_rights=False)


def installed_sha256(path: str, mode: int) -> str:
    """Empty unless the file is as `install` leaves it."""
    if not os.path.lexists(path):
        return ""
    info = os.lstat(path)
    is_intact = (info.st_uid, info.st_mode) == (0, stat.S_IFREG | mode)
    return hashlib.sha256(read(path).encode("latin-1")).hexdigest() if is_intact else ""


def find_account(name: str) -> Optional[Account]:
    try:
        return pwd.getpwnam(name)
    except KeyError:
        return None


@contextlib.contextmanager
def rights_of(account: Account) -> Iterator[None]:
    groups, gid = os.getgroups(), os.getegid()
    os.initgroups(account.pw_name, account.pw_gid)
    os.setegid(account.pw_gid)
    os.seteuid(account.pw_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(gid)
        os.setgroups(groups)


def group_members(gid: int) -> Set[str]:
    listed = [name for group in grp.getgrall() if group.gr_gid == gid for name in group.gr_mem]
    return {*listed, *(account.pw_name for account in pwd.getpwall() if account.pw_gid == gid)}


def with_parents(path: str) -> List[str]:
    """The path, its folder, and so on up to the root."""
    return [path] if path == os.path.dirname(path) else [path, *with_parents(os.path.dirname(path))]


def writable_by_others(info: os.stat_result) -> bool:
    by_group = info.st_mode & stat.S_IWGRP and group_members(info.st_gid) - {"root"}
    return bool(info.st_mode & stat.S_IWOTH or by_group)


def open_to_others(path: str, links_left: int = 40) -> Optional[str]:
    """The first step on the way to `path`, links included, that someone other than root could change; else None."""
    shared_folder = None
    for step in reversed(with_parents(path)):
        if not os.path.lexists(step):
            return shared_folder
        info = os.lstat(step)
        is_link = stat.S_ISLNK(info.st_mode)
        if info.st_uid != 0 and (shared_folder or not is_link):
            return step
        shared_folder = None
        if is_link:
            target = os.path.normpath(os.path.join(os.path.realpath(os.path.dirname(step)), os.readlink(step)))
            weak = open_to_others(target, links_left - 1) if links_left else step
            if weak:
                return weak
            if not os.path.exists(step):
                continue
            info = os.stat(step)
        if writable_by_others(info):
            if not (stat.S_ISDIR(info.st_mode) and info.st_mode & stat.S_ISVTX):
                return step
            # In a sticky folder, others can take a free name but not one of root's.
            shared_folder = step
    return None
