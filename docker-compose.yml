# Needs LIMS_URL, LIMS_SECRET_KEY and POSTGRES_PASSWORD in a .env file; see docs/operation.md.

x-lims: &lims
  build: .
  init: true
  restart: unless-stopped
  environment:
    LIMS_URL: ${LIMS_URL:?Set LIMS_URL to the address that people type}
    LIMS_SECRET_KEY: ${LIMS_SECRET_KEY:?Set LIMS_SECRET_KEY to 50 or more random characters}
    LIMS_DATA_DIR: /data
    DATABASE_URL: postgres://lims:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to random letters and digits}@postgres/lims
    CELERY_BROKER_URL: ${CELERY_BROKER_URL:-redis://redis:6379/0}
    LIMS_BACKUP_DIR: /backups
    # A blank leaves the product's own default.
    LIMS_TIME_ZONE: ${LIMS_TIME_ZONE:-}
    LIMS_IDLE_MINUTES: ${LIMS_IDLE_MINUTES:-}
    LIMS_RENDER_SECONDS: ${LIMS_RENDER_SECONDS:-}
    LIMS_WORKERS: ${LIMS_WORKERS:-}
    WEB_CONCURRENCY: ${WEB_CONCURRENCY:-}
    LIMS_REQUESTS_PER_MINUTE: ${LIMS_REQUESTS_PER_MINUTE:-}
    LIMS_PROCEDURES: ${LIMS_PROCEDURES:-}
    LIMS_BACKUP_KEEP: ${LIMS_BACKUP_KEEP:-}
    LIMS_BACKUP_AT: ${LIMS_BACKUP_AT:-}
    LIMS_BACKUP_PASSPHRASE: ${LIMS_BACKUP_PASSPHRASE:-}
    LIMS_SMTP_URL: ${LIMS_SMTP_URL:-}
    LIMS_MAIL_FROM: ${LIMS_MAIL_FROM:-}
    LIMS_MAIL_PER_MINUTE: ${LIMS_MAIL_PER_MINUTE:-}
  volumes:
    - data:/data
    # A folder of the host must belong to user 10001.
    - ${LIMS_BACKUP_DIR:-backups}:/backups

services:
  web:
    <<: *lims
    command: [lims, serve, --web-only, --host, 0.0.0.0, --port, "8000"]
    ports:
      - ${LIMS_PUBLISH:-127.0.0.1:8000}:8000
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/health/', timeout=8)"]
      interval: 10s
      timeout: 10s
      start_period: 2m

  worker:
    <<: *lims
    command: [lims, worker]
    stop_grace_period: 1m
    depends_on:
      web: {condition: service_started}
    healthcheck:
      test: [CMD-SHELL, 'test -n "$$(find "$$LIMS_DATA_DIR/worker.alive" -mmin -1)"']
      start_period: 1m

  sweep:
    <<: *lims
    command: [lims, sweep, --forever]
    depends_on:
      web: {condition: service_started}
    healthcheck:
      test: [CMD-SHELL, 'test -n "$$(find "$$LIMS_DATA_DIR/sweep.alive" -mmin -1)"']
      start_period: 1m

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: lims
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to random letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lims]
      interval: 5s

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    # It need keep nothing: the sweep queues again whatever it loses.
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  backups:
  data:
  postgres:
