"""Build .venv with emgkit and the library versions in requirements.lock. `make` runs this; without make, you do."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
WINDOWS = sys.platform == "win32"
BIN = ROOT / ".venv" / ("Scripts" if WINDOWS else "bin")
PYTHON = BIN / ("python.exe" if WINDOWS else "python")
PIP = (PYTHON, "-m", "pip", "install", "--quiet")


def succeeds(*command: object) -> bool:
    return subprocess.run([str(part) for part in command], cwd=ROOT, stdout=subprocess.DEVNULL).returncode == 0


def install(*wanted: str) -> bool:
    """With uv, which takes seconds. pip takes minutes, but knows a lab's own index and proxy settings."""
    uv = [shutil.which("uv")] if shutil.which("uv") else [PYTHON, "-m", "uv"] * pip_install("uv")
    if uv and succeeds(*uv, "pip", "install", "--quiet", "--python", PYTHON, *wanted):
        return True
    print("uv could not install the libraries. Trying pip, which takes a few minutes.", file=sys.stderr)
    return pip_install(*wanted)


def pip_install(*wanted: str) -> bool:
    has_pip = any(BIN.glob("pip*")) or succeeds(PYTHON, "-m", "ensurepip")
    return has_pip and succeeds(*PIP, *wanted)


def start_git() -> None:
    """DVC works inside a git repository and compares with its last commit. A source archive has neither."""
    started = succeeds("git", "init", "--quiet") and succeeds("git", "add", "--all")
    if not (started and succeeds("git", "commit", "--quiet", "--message", "Import emgkit")):
        print("Before `dvc exp`, make a first git commit.", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="add the tools for tests and linting")
    extras = "formats,cluster,dev" if parser.parse_args().dev else "formats,cluster"
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is run by whatever Python the user has)
        sys.exit("emgkit needs Python 3.11 or later. Run this with such a one, or: make PYTHON=python3.11")
    if not shutil.which("git"):
        sys.exit("emgkit needs git, and there is none on the PATH. Install git, then try again.")
    if not PYTHON.exists() and not succeeds(sys.executable, "-m", "venv", "--without-pip", ".venv"):
        sys.exit("Python could not make .venv; its message is above.")
    if not install("--constraint", "requirements.lock", "--editable", f".[{extras}]"):
        sys.exit("The libraries could not be installed; the installer's message is above.")
    if sys.dont_write_bytecode:
        # uv leaves compiling to the first import. Where Python may not keep the result, every command would repeat it.
        succeeds(PYTHON, "-m", "compileall", "-qq", "-j0", "-x", r"[/\\]tests[/\\]", ".venv", "emgkit")
    if not (ROOT / ".git").exists():
        start_git()
    activate = r".venv\Scripts\Activate.ps1" if WINDOWS else "source .venv/bin/activate"
    print(f"emgkit is installed. To use it in this terminal: {activate}")


if __name__ == "__main__":
    main()
