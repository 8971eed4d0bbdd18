#!/usr/bin/env python3
"""Runs the commands in the README's sh blocks, as a reader would, and fails if one fails.

The project's scripts run in the checkout, and all else in a temporary folder that has the
reader's own files and a link to build/. scripts/test.sh is left out, since CI runs it anyway.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
READERS_FILES = {
    "hello.c": '#include <stdio.h>\nint main(void) { printf("Hello, %d\\n", 42); }\n',
    "my.policy": 'format 1\nextends "ltc"\n',
}


def commands_in(page: str) -> list[str]:
    blocks = re.findall(r"^```sh\n(.*?)^```", page, flags=re.DOTALL | re.MULTILINE)
    lines = [line.strip() for block in blocks for line in block.replace("\\\n", "").splitlines()]
    return [line for line in lines if line and not line.startswith(("#", "scripts/test.sh"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, nargs="?", default=ROOT / "README.md",
                        help="a Markdown file (default: the README)")
    page = parser.parse_args().page
    try:
        commands = commands_in(page.read_text())
    except (OSError, UnicodeDecodeError) as error:
        parser.error(f"cannot read {page}: {error}")
    if not commands:
        sys.exit(f"{page} has no commands to run")

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "build").symlink_to(ROOT / "build")
        for name, text in READERS_FILES.items():
            Path(folder, name).write_text(text)
        for command in commands:
            print(f"$ {command}", flush=True)
            status = subprocess.run(["bash", "-eo", "pipefail", "-c", command],
                                    cwd=ROOT if command.startswith("scripts/") else folder,
                                    stdin=subprocess.DEVNULL).returncode
            if status != 0:
                sys.exit(f"{page}: exit status {status} from: {command}")
    print(f"All {len(commands)} commands of {page.name} passed.")


if __name__ == "__main__":
    main()
