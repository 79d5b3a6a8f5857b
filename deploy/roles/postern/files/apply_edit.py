"""Makes one planned edit to a daemon's config, has it checked, and reloads. A failure puts the old text back."""

import os
import sys

from common import complaint, make_folder, read, replace, run


def store(path, text):
    if text:
        make_folder(os.path.dirname(path), 0o755)
        replace(path, text, 0o644)
    elif os.path.exists(path):
        os.unlink(path)


def first_failure(commands):
    return next((result for result in map(run, commands) if result.returncode != 0), None)


def main(edit, check_mode):
    if check_mode:
        return
    path, text, check, reload = (edit[key] for key in ("path", "text", "check", "reload"))
    old = read(path)
    store(path, text)
    rejected = first_failure([check])
    failure = rejected or first_failure(reload)
    if failure:
        store(path, old)
        if not rejected:
            for command in reload:
                run(command)
        sys.exit(f"`{' '.join(failure.args)}` failed, so {path} is as it was: {complaint(failure)}")
