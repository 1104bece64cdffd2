#!/bin/sh
# Usage: install_programs.sh FOLDER server|tests
# Puts a Redis server, and for the tests SeaweedFS, kubectl and Compose, in FOLDER/bin.
# They come from conda-forge, or the server alone from Debian. Neither needs root.
set -eu
folder=$(mkdir -p "$1" && cd "$1" && pwd)
PATH=$folder/bin:$PATH

has() { command -v "$1" >/dev/null; }
has_server() { has valkey-server || has redis-server; }

from_conda_forge() {
    conda=$(command -v micromamba || command -v mamba || command -v conda) || return 1
    verb=install
    [ -d "$folder/conda-meta" ] || { rm -rf "$folder/bin" "$folder/debian"; verb=create; }
    echo "Installing $* from conda-forge"
    "$conda" "$verb" --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "$@"
}

# Unpacked and not installed, since the installed package would start a server of its own.
server_from_debian() (
    has apt-get || exit 1
    echo "Unpacking Redis from the system's packages"
    mkdir -p "$folder/bin" "$folder/debian/lists/partial" && cd "$folder/debian" || exit 1
    apt="apt-get -qq -o Dir::State::Lists=$PWD/lists -o Dir::Cache=$PWD -o APT::Sandbox::User=$(id -un)"
    $apt update && $apt download redis-tools libatomic1 libjemalloc2 liblzf1 || exit 1
    for package in *.deb; do dpkg --extract "$package" . || exit 1; done
    rm -r ./*.deb lists
    # One program, which is the server under this name.
    ln -sf redis-check-rdb usr/bin/redis-server
    for name in redis-server redis-cli; do
        printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' \
            "$(echo "$PWD"/usr/lib/*-linux-*)" "$PWD/usr/bin/$name" >"../bin/$name"
        chmod +x "../bin/$name"
    done
)

if [ "$2" = tests ]; then
    [ -x "$folder/bin/weed" ] ||
        from_conda_forge valkey-server seaweedfs kubernetes-client docker-compose || {
        has_server || server_from_debian || :
        echo "Without micromamba, tests are skipped where their program is not on PATH." >&2
    }
else
    has_server || from_conda_forge valkey-server || server_from_debian || :
fi
