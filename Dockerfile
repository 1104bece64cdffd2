# One image for the scheduler, the workers and Flower.

FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY worker worker
COPY scheduler scheduler
COPY client client
RUN python -m venv /opt/heatbid \
    && /opt/heatbid/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /tmp heatbid
COPY --from=build /opt/heatbid /opt/heatbid
# Only /tmp need be writable. Each process solves on one core, so it gets one thread.
ENV PATH=/opt/heatbid/bin:$PATH \
    HOME=/tmp \
    PYTHONUNBUFFERED=1 \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1
WORKDIR /tmp
USER 10001
CMD ["heatbid", "--help"]
