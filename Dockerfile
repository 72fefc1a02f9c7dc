# .ci/installed takes these same steps in a clean virtual environment. Change them together.
ARG BASE=python:3.11-slim
FROM $BASE AS build
COPY . /source
RUN python -m venv /opt/negawatt \
    && /opt/negawatt/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM $BASE
# For names beyond Latin-1 in PDFs.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-dejavu-core \
    && rm -r /var/lib/apt/lists
COPY --from=build /opt/negawatt /opt/negawatt
# "generic" keeps the compiled kernels valid on a host with another processor than the builder's.
ENV PATH=/opt/negawatt/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/negawatt \
    NUMBA_CPU_NAME=generic
RUN useradd --uid 10001 --create-home negawatt \
    && install -d -o negawatt /var/cache/negawatt /data
USER 10001

# The demo imports and settles, and so compiles the kernels.
RUN cd "$(mktemp -d)" && negawatt demo >/dev/null && rm -r "$PWD"

WORKDIR /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]
ENTRYPOINT ["negawatt"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
