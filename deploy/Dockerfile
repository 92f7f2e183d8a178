# One image serves every role. Build it from the repository's root.
ARG BASE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE} AS build
# pip reads these. Together they make it install from a folder of wheels.
ARG PIP_NO_INDEX
ARG PIP_FIND_LINKS
ENV PATH=/opt/railhil/bin:$PATH
WORKDIR /source

# The dependencies come first, so that a change of code reuses their layer.
COPY pyproject.toml constraints.txt ./
RUN python3 -m venv /opt/railhil \
    && python -c "import tomllib; print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > requirements.txt \
    && pip install --no-cache-dir --constraint constraints.txt --requirement requirements.txt
COPY . .
# numba's cache is tied to the source's modification time, and image layers drop fractions of a second.
# "generic" makes it fit any node's CPU. No service reads measurement files, so the extra `logs` stays out.
RUN pip install --no-cache-dir --constraint constraints.txt ".[modbus,can,fmi]" \
    && find /opt/railhil/lib/python*/site-packages/railhil* -name '*.py' -exec touch --date=@1000000000 {} + \
    && NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/railhil/numba python -c \
    "from railhil_lab.simulation import simulate; simulate('freight-emergency', ['until=1 s']); \
    from railhil_services.runtime.rehearsal import OPTIONAL_PARTS, any_scenario; \
    from railhil_services.boards.scaling import Scaling; Scaling([]); \
    from railhil_twin import Twin; Twin(any_scenario(**OPTIONAL_PARTS))" \
    && chmod -R a+rX /opt/railhil/numba \
    && install -m 755 deploy/entrypoint.sh /opt/railhil/bin/entrypoint

FROM ${BASE}
COPY --from=build /opt/railhil /opt/railhil
RUN install -d -o 10001 -g 10001 /recordings
ENV PATH=/opt/railhil/bin:$PATH \
    HOME=/tmp \
    NUMBA_CACHE_DIR=/tmp/numba \
    NUMBA_CPU_NAME=generic \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /tmp
EXPOSE 9100 50051 50052
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
