#!/bin/sh
# Starts the server, with any further options, under the password in REDISCLI_AUTH.
# The server is given only its hash, so no process list or error message can show it.
set -eu

: "${REDISCLI_AUTH:?must hold a password for Redis}"
digest=$(printf %s "$REDISCLI_AUTH" | sha256sum | cut -d ' ' -f 1)

exec valkey-server "$(dirname "$0")/redis.conf" "$@" - <<CONFIG
user default on #$digest ~* &* +@all
CONFIG
