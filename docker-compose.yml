# With NVIDIA GPUs:    CVDE_API_KEY=... docker compose up
# Without a GPU:       CVDE_API_KEY=... docker compose up api cpu-worker
# The key and any other setting can stand in a file .env instead: see docs/deploying.md.
name: cvde

x-cvde: &cvde
  build: .
  env_file:
    - path: .env
      required: false
  environment: &environment
    CVDE_REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy
  init: true
  restart: unless-stopped
  stop_grace_period: 30s  # Longer than CVDE_DRAIN_SECONDS.
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-worker: &worker
  <<: *cvde
  command: [worker]
  networks: [store]
  healthcheck:
    disable: true  # The image's check is the API's. /health/ready lists the live workers.

services:
  api:
    <<: *cvde
    command: [api]
    environment:
      <<: *environment
      CVDE_API_KEY: ${CVDE_API_KEY:?choose a key, for example with openssl rand -hex 24}
      CVDE_HOST: 0.0.0.0
      CVDE_PORT: "8000"
    ports:
      - "${CVDE_HOST:-127.0.0.1}:${CVDE_PORT:-8000}:8000"
    networks: [default, store]

  worker:
    <<: *worker
    command: [worker, --all-devices]
    environment:
      <<: *environment
      CVDE_DEVICE: ${CVDE_DEVICE:-gpu}  # Without a GPU that works it stops, and takes no CPU.
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: all
              capabilities: [gpu]

  cpu-worker:
    <<: *worker
    profiles: [cpu]
    build:
      context: .
      args:
        DRIVERS: pocl-opencl-icd  # Faster than the bundled CPU driver.

  redis:
    image: redis:7.4-alpine
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --save
      - ""
      - --maxmemory
      - ${CVDE_STORE_MAX_BYTES:-4294967296}
      - --maxmemory-policy
      - noeviction
    volumes:
      - store:/data
    networks: [store]
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 2s
      start_period: 5m  # A large store takes a while to load.
    restart: unless-stopped

networks:
  store:
    internal: true

volumes:
  store:
