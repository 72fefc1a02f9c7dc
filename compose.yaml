# Put POSTGRES_PASSWORD=... in .env, then: docker compose up --build
services:
  negawatt:
    build: .
    environment:
      NEGAWATT_DATABASE_URL: postgresql://negawatt@postgres/negawatt
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 90s
    volumes:
      - files:/data

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: negawatt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=negawatt]
      interval: 5s
      retries: 12
    restart: unless-stopped
    volumes:
      - database:/var/lib/postgresql/data

volumes:
  database:
  files:
