#!/usr/bin/env bash
# Installs a wheel, an sdist or a git URL in a new environment outside the checkout, with the oldest
# dependencies that we allow, and checks that it works and that mypy sees its types.
set -euo pipefail
package=${1:?usage: check_wheel.sh WHEEL | SDIST | git+URL}
[ ! -e "$package" ] || package=$(cd "$(dirname "$package")" && pwd)/$(basename "$package")
scripts=$(cd "$(dirname "$0")" && pwd)
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
unset PYTHONPATH

python3 -m venv venv
# numpy 1.24 has no wheels for Python 3.12 or later.
numpy=$(venv/bin/python -c 'import sys; print("numpy==1.24.0" if sys.version_info < (3, 12) else "numpy")')
venv/bin/pip install --quiet --no-compile --disable-pip-version-check "$package" "$numpy" click==8.1.0 rich==13.0.0
venv/bin/python "$scripts/check_installed.py"

cat >typed.py <<'PYTHON'
import headwise

reveal_type(headwise.Parser.load().parse("It works.").tokens)
PYTHON
mypy --python-executable venv/bin/python typed.py | tee types.txt
grep -Eq 'Revealed type is "(builtins\.)?list\[(builtins\.)?str\]"' types.txt
