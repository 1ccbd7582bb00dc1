# The image for kuberay-job.yaml. Build it from the top of a checkout:
#
#   docker build -f cluster/Dockerfile -t REGISTRY/parsim:1 .
FROM python:3.12-slim-bookworm

# KubeRay's health checks call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/parsim
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY parsim parsim
COPY jobs jobs
# Add what your own models import, such as simpy. constraints.txt holds the versions.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir -c constraints.txt . "ray[default]" \
    && useradd --create-home --uid 1000 parsim

ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
USER 1000
WORKDIR /home/parsim
