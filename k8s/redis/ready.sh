#!/bin/sh
# Succeeds once the server has loaded its data and accepts the password in REDISCLI_AUTH.
[ "$(valkey-cli ping)" = PONG ]
