# Sourced by ./run, ./check and build-windows: makes .venv, and installs Wakeline and Qt's system libraries.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

fail() {
    echo "wakeline: $*" >&2
    exit 2
}

# Install Debian packages where we may; otherwise print the command.
system_install() {
    local prefix=()
    if [ "$(id -u)" != 0 ]; then
        prefix=(sudo -n)
    fi
    if command -v apt-get >/dev/null && ${prefix[@]+"${prefix[@]}"} true 2>/dev/null; then
        echo "Installing system packages: $*" >&2
        ${prefix[@]+"${prefix[@]}"} apt-get update -qq >&2 || true
        ${prefix[@]+"${prefix[@]}"} env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "$@" >/dev/null && return
    fi
    fail "system packages are missing. On Debian or Ubuntu, run this and try again:
    sudo apt-get update && sudo apt-get install -y $*
docs/install.md has the names for other systems."
}

# Each library that Qt's wheels load and do not bring, with its Debian package.
qt_libraries=(
    libEGL.so.1:libegl1 libGL.so.1:libgl1 libglib-2.0.so.0:libglib2.0-0 libdbus-1.so.3:libdbus-1-3
    libfontconfig.so.1:libfontconfig1 libxkbcommon.so.0:libxkbcommon0 libxkbcommon-x11.so.0:libxkbcommon-x11-0
    libX11-xcb.so.1:libx11-xcb1 libxcb-cursor.so.0:libxcb-cursor0 libxcb-icccm.so.4:libxcb-icccm4
    libxcb-image.so.0:libxcb-image0 libxcb-keysyms.so.1:libxcb-keysyms1 libxcb-randr.so.0:libxcb-randr0
    libxcb-render-util.so.0:libxcb-render-util0 libxcb-shape.so.0:libxcb-shape0 libxcb-sync.so.1:libxcb-sync1
    libxcb-xfixes.so.0:libxcb-xfixes0 libxcb-xkb.so.1:libxcb-xkb1
)

ensure_qt_libraries() {
    [ "$(uname -s)" = Linux ] || return 0
    local present missing=() pair
    # With no ldconfig there is no telling, and Qt itself will name what it lacks.
    present=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null) || return 0
    for pair in "${qt_libraries[@]}"; do
        [[ $present == *"${pair%%:*} "* ]] || missing+=("${pair##*:}")
    done
    if [ -z "$(find /usr/share/fonts -name '*.[ot]t[fc]' -print -quit 2>/dev/null)" ]; then
        missing+=(fonts-dejavu-core)
    fi
    [ ${#missing[@]} = 0 ] || system_install "${missing[@]}"
}

# ensure_programs PROGRAM:PACKAGE ...
ensure_programs() {
    local missing=() pair
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair##*:}")
    done
    [ ${#missing[@]} = 0 ] || system_install "${missing[@]}"
}

find_python() {
    local name
    for name in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or later is needed. Install it, or name it in the variable PYTHON."
}

# Sets `bin` to the environment's folder of programs, which Windows calls Scripts.
ensure_venv() {
    if ! [ -e "$venv/bin/pip" ] && ! [ -e "$venv/Scripts/pip.exe" ]; then
        local python
        python=$(find_python)
        if ! "$python" -c 'import ensurepip' 2>/dev/null; then
            system_install "$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
        fi
        "$python" -m venv "$venv"
    fi
    bin=$venv/bin
    [ -d "$bin" ] || bin=$venv/Scripts
}

# ensure_installed NAME [EXTRAS]: install again only when pyproject.toml has changed.
ensure_installed() {
    local stamp=$venv/installed-$1
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing Wakeline into $venv. The first time, this takes a few minutes." >&2
        (cd "$root" && "$bin/python" -m pip install --quiet --editable ".${2:-}" >&2)
        # An editable install compiles nothing, and Python may be set not to: each start would then take longer.
        "$bin/python" -m compileall -q "$root/wakeline" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
}
