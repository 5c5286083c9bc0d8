#!/usr/bin/env bash
# Gradescope runs this once, to build the image that grades every submission.
set -euo pipefail
root=${AUTOGRADER_ROOT:-/autograder}
cd "$root/source"

# The image's python3 may be older than 3.11, and Gradescope's own harness needs it as
# it is. uv makes an environment beside it, and downloads a Python if none will do.
if ! python3 -m pip --version; then
    apt-get update
    apt-get install --yes python3-pip
fi
python3 -m pip install --upgrade --target "$root/uv" "uv>=0.5"
export UV_PYTHON_INSTALL_DIR="$root/python"
python=3.12
if python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    python=$(command -v python3)
fi
rm -rf "$root/venv"
"$root/uv/bin/uv" venv --python "$python" "$root/venv"
"$root/uv/bin/uv" pip install --python "$root/venv" "$(echo ./wtalib-*.whl)[classroom]"

# Fail now, and not on a student, unless the model answers get full marks here.
"$root/venv/bin/python" -m tools.classroom.platforms.results "$root" --model
