# cp .env.example .env, fill in the secrets, then: docker compose up --detach --scale worker=2

x-boxfarm: &boxfarm
  build:
    context: .
    dockerfile: deploy/Dockerfile
  # Reaps the solver processes of a pool child that has died.
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    redis:
      condition: service_healthy

x-farm: &farm
  BOXFARM_REDIS_URL: redis://:${REDIS_PASSWORD:?see .env.example}@redis:6379/0
  BOXFARM_LEASE_SECONDS: ${BOXFARM_LEASE_SECONDS:-}

x-health: &health
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 60s

services:
  redis:
    image: redis:7.4
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?see .env.example}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${REDIS_MAXMEMORY:-2gb}
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?see .env.example}
    volumes: ["redis:/data"]
    restart: unless-stopped
    healthcheck:
      <<: *health
      test: [CMD, sh, -c, "redis-cli ping | grep -q PONG"]

  api:
    <<: *boxfarm
    command: [boxfarm, api, --host, 0.0.0.0]
    environment:
      <<: *farm
      BOXFARM_API_KEYS: ${BOXFARM_API_KEYS:?see .env.example}
      BOXFARM_FLOWER_URL: ${BOXFARM_FLOWER_URL:-http://127.0.0.1:5555}
      BOXFARM_KEEP_SECONDS: ${BOXFARM_KEEP_SECONDS:-}
      BOXFARM_MAX_ATTEMPTS: ${BOXFARM_MAX_ATTEMPTS:-}
      BOXFARM_MAX_BODY_MB: ${BOXFARM_MAX_BODY_MB:-}
      BOXFARM_MAX_QUEUED: ${BOXFARM_MAX_QUEUED:-}
      BOXFARM_MAX_TIME_LIMIT: ${BOXFARM_MAX_TIME_LIMIT:-}
    ports: ["${PUBLISH_ADDRESS:-127.0.0.1}:8000:8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]

  worker:
    <<: *boxfarm
    command: [boxfarm, worker, --workers, "${WORKER_SLOTS:-2}", --health-file, healthy]
    environment: *farm
    stop_grace_period: 30s
    healthcheck:
      <<: *health
      test: [CMD, sh, -c, "find healthy -newermt '15 seconds ago' | grep -q ."]

  flower:
    <<: *boxfarm
    command: [boxfarm, flower, --host, 0.0.0.0]
    environment:
      <<: *farm
      BOXFARM_FLOWER_PASSWORD: ${BOXFARM_FLOWER_PASSWORD:?see .env.example}
    ports: ["${PUBLISH_ADDRESS:-127.0.0.1}:5555:5555"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]

volumes:
  redis:
