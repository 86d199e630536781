# One image for every role. From the repository's root: docker build -f deploy/Dockerfile .

FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/boxfarm \
    && /opt/boxfarm/bin/pip install --no-cache-dir --constraint constraints.txt ".[routing]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/boxfarm /opt/boxfarm
RUN useradd --uid 10001 --create-home boxfarm
USER 10001
WORKDIR /home/boxfarm
# Numba's cache is keyed by processor. Without a generic one, a worker would compile again on
# every machine that differs from the one that built the image.
ENV NUMBA_CPU_NAME=generic
ENV NUMBA_CACHE_DIR=/home/boxfarm/kernels
ENV PATH=/opt/boxfarm/bin:$PATH
RUN boxfarm compile
EXPOSE 8000 5555
CMD ["boxfarm", "--help"]
