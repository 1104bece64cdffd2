#!/bin/sh
# Starts SeaweedFS in the working folder, with any further options. Only its S3 port asks for a
# key, so its other servers listen on loopback. The bucket is made by the first write.
set -eu

: "${AWS_ACCESS_KEY_ID:?must hold a key for the store}"
: "${AWS_SECRET_ACCESS_KEY:?must hold a secret for the store}"

# One volume at a time, in place of seven, so that a small disk will do.
export WEED_MASTER_VOLUME_GROWTH_COPY_1=1

exec weed server -dir=. -ip=127.0.0.1 -ip.bind=127.0.0.1 \
    -master.telemetry=false -master.peers=none -master.volumeSizeLimitMB=1024 \
    -volume.max=0 -volume.preStopSeconds=0 \
    -s3 -s3.iam=false -s3.port.iceberg=0 "$@"
