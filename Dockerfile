# Untried: no image has been built from this file yet.
#
#   docker build --tag cavado .
#   docker run --volume cavado:/data cavado demo
#   docker run --volume cavado:/data --detach --restart on-failure cavado serve
FROM python:3.11-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY cavado cavado
COPY connectors connectors
COPY data data
COPY flows flows
COPY model model
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home --home-dir /data cavado

USER cavado
WORKDIR /data
VOLUME /data
ENV CAVADO_STORE=/data/store PREFECT_HOME=/data/prefect
ENTRYPOINT ["cavado"]
CMD ["--help"]
