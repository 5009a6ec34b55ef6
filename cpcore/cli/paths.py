"""How a command line names a study's files, and says which of them a correction is for."""

from collections.abc import Sequence
from itertools import chain, count
from pathlib import PurePath

from cpcore.studies.triggers import File


def command_paths(files: Sequence[File]) -> dict[File, str]:
    """Return each file's path in a command: the user's own, unless another file has that too.

    Different files that came under one path go by their names, which a page keeps apart.
    """
    by_path: dict[str, dict[str, str]] = {}
    for file in files:
        names = by_path.setdefault(file.path or file.name, {})
        if file.sha256:
            names.setdefault(file.sha256, file.name)
    paths = {}
    for file in files:
        names = by_path[own := file.path or file.name]
        paths[file] = names[file.sha256] if len(names) > 1 else own
    return paths


def renamed_files(files: Sequence[File]) -> dict[str, File]:
    """Return, by their path in a command, the different files that came under one path."""
    paths = command_paths(files)
    shared = {file.path for file, path in paths.items() if file.path and path != file.path}
    return {path: file for file, path in paths.items() if file.path in shared}


def as_argument(path: str, paths: Sequence[str]) -> str:
    """Spell `path` so that it is taken for no flag, no role, and no other of the `paths`."""
    namesake = any(other != path and PurePath(other).name == path for other in paths)
    unclear = path.startswith("-") or ":" in path or namesake
    return f"./{path}" if unclear and not PurePath(path).is_absolute() else path


def scoped_corrections(uses: Sequence[tuple[str, str, list[str]]]) -> list[str]:
    """Return the arguments that give each use of a file, as (role, path, flags), its own flags."""
    scopes = {}
    for place, (role, path, flags) in enumerate(uses):
        in_role = [n for n, use in enumerate(uses) if use[:2] == (role, path)]
        if all(use[2] == flags for use in uses if use[1] == path):
            scopes[path] = flags
        elif len(in_role) == 1:
            scopes[f"{role}:{path}"] = flags
        else:
            scopes[f"{role}:{in_role.index(place) + 1}:{path}"] = flags
    return [part for scope, flags in scopes.items() if flags for part in ("--for", scope, *flags)]


def free_output(name: str, paths: Sequence[str]) -> str:
    """Spell `name` as a command's output, with a number if one of the input `paths` has it."""
    taken, given = set(map(PurePath, paths)), PurePath(name)
    numbered = (given.with_stem(f"{given.stem}-{n}") for n in count(2))
    return as_argument(str(next(p for p in chain([given], numbered) if p not in taken)), ())
