FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/calmweb \
 && /opt/calmweb/bin/pip install --no-cache-dir --constraint requirements.txt ".[oidc,s3]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/calmweb /opt/calmweb
RUN useradd --uid 10001 --create-home calmweb \
 && install --directory --owner calmweb --mode 700 /data /backups
# The install belongs to root, so compiled kernels are kept with the data.
ENV PATH=/opt/calmweb/bin:$PATH \
    CALMWEB_HOME=/data \
    NUMBA_CACHE_DIR=/data/compiled \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/calmweb
EXPOSE 8000
CMD ["gunicorn", "calmweb.wsgi", "--bind=0.0.0.0:8000", "--threads=8", "--timeout=120"]
