#!/usr/bin/env bash
# Builds the grading image for {{ chapter.name }}. Gradescope runs this once, as root.
set -euo pipefail
trap 'echo "setup.sh FAILED at line $LINENO: $BASH_COMMAND" >&2' ERR
source_folder=$(cd "$(dirname "$0")" && pwd)
umask 022 # the worker is another user, and must be able to read the libraries

export DEBIAN_FRONTEND=noninteractive
apt-get update
apt-get install -y --no-install-recommends ca-certificates libseccomp2 python3 python3-venv
apt-get clean

/usr/bin/python3 -m venv /opt/cvgrade
install=(/opt/cvgrade/bin/pip install --no-cache-dir --constraint "$source_folder/pins.txt")
{% if chapter.spec.torch %}
if [ "${TORCH_BUILD:-cpu}" = cpu ]; then
    # The plain package is a CUDA build of several GB. A wheel in PIP_FIND_LINKS is tried first.
    "${install[@]}" --no-deps --no-index torch 2>/dev/null ||
        "${install[@]}" --no-deps --index-url "${TORCH_INDEX:-https://download.pytorch.org/whl/cpu}" torch
fi
"${install[@]}" torch
{% endif %}
"${install[@]}" --requirement "$source_folder/requirements.txt"
"${install[@]}" --no-deps otter-grader fica

bash "$source_folder/run_autograder" --self-test
