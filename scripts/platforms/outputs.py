"""Writes into a folder what must be the same, byte for byte, on every platform: python outputs.py FOLDER"""

import os
import sys
from pathlib import Path

from headwise.cli.main import run

ODD = """
Zoë O’Brien paid €1,234.50 for İstanbul’s “ÉCLAIRS” (naïvely), and left at 5:30 p.m. on 3/4/2021 😀.

WHO DID THE Σ-TEAM SAY THAT ΟΔΥΣΣΕΥΣ WANTED TO SEE? i dunno, ask ٣ people in 東京
"""
CALLS = {
    "fast.jsonl": "parse --format json --preset fast",
    "default.jsonl": "parse --format json --threads 2",
    "accurate.jsonl": "parse --format json --preset accurate",
    "parsed.conllu": "parse --format conllu --preset fast",
    "tagged.txt": "tag",
}


def main() -> int:
    prose = (Path(__file__).parents[2] / "docs" / "architecture.md").read_bytes()
    os.makedirs(sys.argv[1], exist_ok=True)
    os.chdir(sys.argv[1])
    Path("input.md").write_bytes(prose + ODD.encode())
    return max(run([*call.split(), "input.md", "-o", name]) for name, call in CALLS.items())


if __name__ == "__main__":
    sys.exit(main())
