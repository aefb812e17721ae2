# From the top of the checkout: docker build -f deploy/container/Dockerfile -t lotcut .
FROM python:3.11-slim-bookworm

# KubeRay's health probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 lotcut \
    && install --directory --owner lotcut /results

# KubeRay submits jobs through the dashboard of ray[default]. Keep its version equal to the
# rayVersion of ../kubernetes/rayjob.yaml.
RUN --mount=type=bind,target=/src,rw \
    pip install --no-cache-dir "/src[s3]" "ray[default]==2.61.0"

# Beside the package, every user can read the kernels, also in a read-only image.
RUN lotcut compile

USER 10001
WORKDIR /home/lotcut
ENV PYTHONUNBUFFERED=1 \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=disabled

# Without this file, Ray's dashboard asks cloud metadata addresses who the provider is.
RUN echo '{}' > ray_bootstrap_config.yaml

ENTRYPOINT ["lotcut"]
CMD ["--help"]
