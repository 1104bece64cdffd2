# The service on one Docker host. Both passwords must be set: see docs/how-to/service.md.
name: heatbid

x-confined: &confined
  init: true
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s

x-redis-access: &redis-access
  HEATBID_REDIS_URL: redis://redis:6379/0
  HEATBID_REDIS_PASSWORD: &redis-password ${HEATBID_REDIS_PASSWORD:?choose a password for Redis}

# Without HEATBID_STORE_URL, inputs and results are kept in Redis and no key is passed on.
x-store-keys: &store-keys
  AWS_ACCESS_KEY_ID: ${HEATBID_STORE_URL:+${AWS_ACCESS_KEY_ID:-}}
  AWS_SECRET_ACCESS_KEY: ${HEATBID_STORE_URL:+${AWS_SECRET_ACCESS_KEY:-}}

x-store-access: &store-access
  <<: *store-keys
  HEATBID_STORE_URL: ${HEATBID_STORE_URL:-}
  AWS_ENDPOINT_URL: ${HEATBID_STORE_ENDPOINT:-http://store:8333}
  AWS_REGION: ${AWS_REGION:-us-east-1}

x-heatbid: &heatbid
  <<: *confined
  build: .
  environment:
    <<: [*redis-access, *store-access]
    HEATBID_JOB_SECONDS: ${HEATBID_JOB_SECONDS:-}
  tmpfs: [/tmp]
  depends_on:
    redis:
      condition: service_healthy

x-health-timing: &health-timing
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  redis:
    <<: *confined
    image: valkey/valkey:9.1
    user: "999"
    entrypoint: [sh, /etc/redis/start.sh]
    command: [--maxmemory, "${HEATBID_REDIS_MEMORY:-2gb}"]
    working_dir: /data
    environment:
      REDISCLI_AUTH: *redis-password
    ports: ["127.0.0.1:6379:6379"]
    volumes:
      - ./k8s/redis:/etc/redis:ro
      - redis:/data
    healthcheck:
      test: [CMD, sh, /etc/redis/ready.sh]
      interval: 5s
      timeout: 5s
      start_period: 5m

  store:
    <<: *confined
    profiles: [store]
    image: chrislusf/seaweedfs:4.18
    user: "1000"
    entrypoint: [sh, /etc/store/start.sh]
    command: [-s3.ip.bind=0.0.0.0]
    working_dir: /data
    environment: *store-keys
    ports: ["127.0.0.1:8333:8333"]
    tmpfs: [/tmp]
    volumes:
      - ./k8s/store:/etc/store:ro
      - store:/data
    healthcheck:
      <<: *health-timing
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]

  scheduler:
    <<: *heatbid
    command: [heatbid, scheduler, --metrics-address, 0.0.0.0, --metrics-port, "9808"]
    ports: ["127.0.0.1::9808"] # Any free port, so that a second scheduler can stand by.
    healthcheck:
      <<: *health-timing
      test: [CMD, heatbid, health, scheduler]

  worker:
    <<: *heatbid
    command: [heatbid, worker, --concurrency, "${HEATBID_CONCURRENCY:-2}"]
    healthcheck:
      <<: *health-timing
      test: [CMD, heatbid, health, worker]

  flower:
    <<: *heatbid
    command: [heatbid, flower, --address, 0.0.0.0, --port, "5555"]
    environment:
      <<: *redis-access
      HEATBID_FLOWER_PASSWORD: ${HEATBID_FLOWER_PASSWORD:?choose a password for Flower}
    ports: ["127.0.0.1:5555:5555"]
    healthcheck:
      <<: *health-timing
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.urlopen("http://127.0.0.1:5555/healthcheck")

volumes:
  redis:
  store:
