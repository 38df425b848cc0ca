FROM python:3.11.11-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/eegmon
COPY requirements/runtime.txt requirements/
RUN /opt/eegmon/bin/pip install --no-cache-dir --no-deps --requirement requirements/runtime.txt
COPY . .
RUN /opt/eegmon/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home eegmon && install -d -o eegmon -m 700 /data
COPY --from=build /opt/eegmon /opt/eegmon
COPY deploy/healthcheck.py /opt/eegmon/
ENV PATH=/opt/eegmon/bin:$PATH NUMBA_CACHE_DIR=/data/cache
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8750
HEALTHCHECK --interval=10s --start-period=60s CMD ["python", "/opt/eegmon/healthcheck.py", "/etc/eegmon/eegmon.toml"]
ENTRYPOINT ["eegmon"]
CMD ["serve", "--config", "/etc/eegmon/eegmon.toml"]
