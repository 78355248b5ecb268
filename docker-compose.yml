# A team's installation, behind your own TLS proxy. See docs/operations.md.
name: calmweb

x-calmweb: &calmweb
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - data:/data
    - backups:/backups
  environment:
    CALMWEB_URL: ${CALMWEB_URL:?Set it to the address that people use}
    CALMWEB_SECRET_KEY: ${CALMWEB_SECRET_KEY:?Set it to 64 random hexadecimal digits}
    CALMWEB_DATABASE_URL: postgresql://calmweb:${POSTGRES_PASSWORD:?Set it to random hexadecimal digits}@postgres:5432/calmweb
    CALMWEB_BROKER_URL: redis://:${REDIS_PASSWORD:?Set it to random hexadecimal digits}@redis:6379/0
    CALMWEB_LOG_FORMAT: ${CALMWEB_LOG_FORMAT:-json}
    CALMWEB_LOG_LEVEL: ${CALMWEB_LOG_LEVEL:-info}
    WEB_CONCURRENCY: ${WEB_CONCURRENCY:-2}
    # Passed on if they are set.
    CALMWEB_API_REQUESTS_A_MINUTE:
    CALMWEB_EMAIL_FROM:
    CALMWEB_LEASE_SECONDS:
    CALMWEB_MAX_ATTEMPTS:
    CALMWEB_OIDC_CLIENT_ID:
    CALMWEB_OIDC_CLIENT_SECRET:
    CALMWEB_OIDC_GROUPS_CLAIM:
    CALMWEB_OIDC_ISSUER:
    CALMWEB_OIDC_ROLES:
    CALMWEB_OIDC_SCOPES:
    CALMWEB_QUEUE_LIMIT:
    CALMWEB_COMPANY:
    CALMWEB_S3_ACCESS_KEY:
    CALMWEB_S3_BUCKET:
    CALMWEB_S3_ENDPOINT:
    CALMWEB_S3_REGION:
    CALMWEB_S3_SECRET_KEY:
    CALMWEB_SESSION_MINUTES:
    CALMWEB_SHARD_SECONDS:
    CALMWEB_SMTP_URL:
    CALMWEB_THREADS:
    CALMWEB_TIME_ZONE:
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-health: &health
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  web:
    <<: *calmweb
    command: [gunicorn, calmweb.wsgi, "--bind=0.0.0.0:8000", --threads=8, --timeout=120]
    # For the proxy alone, whose X-Forwarded headers are believed.
    ports: ["${WEB_ADDRESS:-127.0.0.1:8000}:8000"]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *calmweb
    command: [calmweb, worker]
    stop_grace_period: 60s
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      <<: *health
      test: [CMD, calmweb, ready, --here, --only, workers, broker, storage]

  sweeper:
    <<: *calmweb
    command: [calmweb, sweep]
    healthcheck:
      <<: *health
      test: [CMD, calmweb, ready, --here, --only, sweeper]

  migrate:
    <<: *calmweb
    command: [calmweb, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: calmweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it to random hexadecimal digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the temporary server of a first start does not listen on.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=calmweb]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command:
      [redis-server, --appendonly, "yes", --requirepass, "${REDIS_PASSWORD:?Set it to random hexadecimal digits}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it to random hexadecimal digits}
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep PONG"]
      interval: 5s
      retries: 12

volumes:
  backups:
  data:
  postgres:
  redis:
