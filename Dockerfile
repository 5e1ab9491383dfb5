FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv --without-pip /opt/cvde \
    && pip --python /opt/cvde/bin/python install --no-cache-dir --no-deps -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY app app
COPY client/cvde_client client/cvde_client
COPY engine engine
COPY kernels kernels
RUN pip --python /opt/cvde/bin/python install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
# Debian packages with more OpenCL drivers, such as pocl-opencl-icd or intel-opencl-icd.
ARG DRIVERS=""
# The bundled CPU driver links each kernel against libc, and `serve` runs redis-server as its store.
# Debian keeps no old versions to pin.
# hadolint ignore=DL3008,SC2086
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        binutils libc6-dev libgcc-12-dev redis-server $DRIVERS \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home cvde \
    && install -d -o cvde -g cvde -m 700 /data \
    && mkdir -p /etc/OpenCL/vendors \
    && echo libnvidia-opencl.so.1 > /etc/OpenCL/vendors/nvidia.icd
COPY --from=build /opt/cvde /opt/cvde
ENV PATH=/opt/cvde/bin:$PATH \
    NVIDIA_DRIVER_CAPABILITIES=compute,utility \
    CVDE_HOST=0.0.0.0 \
    CVDE_PORT=8000 \
    CVDE_DATA_DIR=/data
USER 10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client, os; api = http.client.HTTPConnection('127.0.0.1', os.environ['CVDE_PORT']); api.request('GET', '/health/ready'); raise SystemExit(api.getresponse().status != 200)"]
ENTRYPOINT ["cvde"]
CMD ["serve"]
