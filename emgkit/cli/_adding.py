"""What `init --data` and `add` share: their flags, and what they tell."""

import argparse
import re
import shlex
import sys
from pathlib import Path


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--study", metavar="NAME", help="default: only list the studies that the recordings allow")
    parser.add_argument(
        "--pattern", help='what the parts of the paths mean, as in "{group}/s{subject}_{session}_{condition}.csv"'
    )
    parser.add_argument("--name", metavar="RUN", help="of the run, and of a new copy in data/; default: the folder's")


def add_or_list(home: Path, source: Path, args: argparse.Namespace, command: list[str]) -> None:
    """`command` holds the words that were typed before the flags above."""
    from emgkit.datasets.manifest import MANIFEST, UNDECIDED
    from emgkit.workspace.scaffold.add import add_run, look_at
    from emgkit.workspace.scaffold.questions import open_questions
    from emgkit.workspace.scaffold.survey import QUESTIONS

    addition = look_at(home, source, args.study, args.pattern, args.name)
    verdicts = addition.found.verdicts
    allowed = [study for study, verdict in verdicts.items() if not verdict.refusal]
    remarks = add_run(addition, args.study, args.name) if args.study else []
    faults = [f"  {verdicts[study].fault}" for study in allowed[:1] if verdicts[study].fault]
    questions = open_questions(addition.found.manifest)
    still_open = questions + [fault for fault in faults if f"still says {UNDECIDED}" not in fault]
    _paragraphs(addition.found.design, remarks)

    if args.study:
        manifest = Path(addition.dataset, MANIFEST)
        steps = [f"cd {quoted(str(home))}"] * (command[0] == "init")
        steps += [f"# answer what is open in {manifest}"] * bool(faults)
        _paragraphs([f"Still open in {home / manifest}:", *still_open] if still_open else ["Nothing is open."])
        print("Next:", *steps, "dvc repro", sep="\n  ")
        return
    _paragraphs(["Still open, to be answered in the workspace:", *still_open] if still_open else [])
    offers = [f"  {study:<18}{QUESTIONS[study]}" for study in allowed]
    ruled_out = [f"Not {study}: {v.refusal}" for study, v in verdicts.items() if v.refusal and not v.lacking]
    if lacking := sorted({role for verdict in verdicts.values() for role in verdict.lacking}):
        ruled_out.append(f"The other studies need a role that no channel was given: {', '.join(lacking)}.")
    _paragraphs(["These recordings allow:", *(offers or ["  no study, since no channel has the role emg"])], ruled_out)
    flags = [word for flag in ("pattern", "name") if getattr(args, flag) for word in (f"--{flag}", getattr(args, flag))]
    for study in allowed[:1]:
        print(
            "Nothing was written yet. Choose one, as in:\n  emgkit", *map(quoted, [*command, *flags]), "--study", study
        )


def _paragraphs(*paragraphs: list[str]) -> None:
    for lines in filter(None, paragraphs):
        print(*lines, "", sep="\n")


def quoted(text: str) -> str:
    """For the shell that this system's users have: PowerShell on Windows."""
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"(--)?[a-z]+", text) else "'" + re.sub("(['‘’])", r"\1\1", text) + "'"
