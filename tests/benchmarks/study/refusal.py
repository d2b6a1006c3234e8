#!/usr/bin/python3
"""Measures the CPU time and memory that `oscmap check` takes to refuse a runaway study.

usage: refusal.py [OSCMAP]     Exits with 1 if a refusal takes 2 s or 200 MB, or does not come.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

NEARLY_A_MIB = 1_040_000


def alias_bomb(seed: str) -> str:
    levels = (f"x-{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    return f"x-0: &a0 {seed}\n" + "".join(levels)


def filled(start: str, piece: str) -> str:
    return start + piece * (NEARLY_A_MIB // len(piece))


STUDIES = {
    "the smallest error": "a: 1",
    "a file of 8 MB": "#" * 8_000_000,
    "alias bomb": alias_bomb("[1]"),
    "alias bomb of long text": alias_bomb("x" * 1_000_000),
    "merge bomb": "x-0: &a0 {k: 1}\n"
    + "".join(f"x-{n + 1}: &a{n + 1} {{<<: *a{n}, k{n}: *a{n}}}\n" for n in range(99)),
    "open brackets": "[" * 199_000,
    "open braces": "{" * 199_000,
    "nested lists": filled("", "- "),
    "long list": filled("a:\n", "- 1\n"),
    "long list in brackets": filled("[", "1,"),
    "adjacent quotes": filled("[", "'' "),
    "dashes in brackets": filled("[", "- "),
    "many keys": "".join(f"k{n}: 1\n" for n in range(99_000)),
    "many documents": filled("", "---\n"),
    "too many points": "sweep: {R_g: &r {from: 0, to: 1, points: 1e7}, R_f: *r}",
    "longest axis, all impossible": "sweep: {C_dc: {from: -2, to: -1, points: 12e6}}",
    "longest log axis, then an error": "sweep: {R_g: {from: 1, to: 2, points: 12e6, spacing: log}}"
    "\nsolver: {order: 1000}",
}


def main() -> int:
    program = sys.argv[1] if len(sys.argv) > 1 else "build/oscmap"
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        for name, text in STUDIES.items():
            path.write_text(text, encoding="utf-8")
            with subprocess.Popen([program, "check", path], stderr=subprocess.DEVNULL) as process:
                _, status, usage = os.wait4(process.pid, 0)
            seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
            status = os.waitstatus_to_exitcode(status)
            print(f"{name:32} status {status} {seconds:6.2f} s {megabytes:5.0f} MB")
            passed = passed and status == 2 and seconds < 2 and megabytes < 200
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
