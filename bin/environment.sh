# Sourced by the scripts beside it, which set $root to the checkout.

venv="$root/.venv"

# prepare [EXTRAS]: make .venv and install this checkout in it, unless that was done for this pyproject.toml.
prepare() {
    wanted="$root $(cksum <"$root/pyproject.toml")"
    stamp="$venv/installed${1:+-$1}"
    [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return
    echo "Installing Kaitori in $venv. This happens once." >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -m venv --clear "$venv" >&2
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}" >&2 </dev/null
    echo "$wanted" >"$stamp"
    echo "$wanted" >"$venv/installed"
}

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "Kaitori needs Python 3.11 or newer, with venv (on Debian, python3-venv). Install it, or set PYTHON to its path." >&2
    return 1
}
