# Any Debian 12 image. Its rustc-web package provides a recent enough Rust.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY Cargo.toml ./
COPY deploy/setup.sh deploy/
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates python3 \
    && deploy/setup.sh build
COPY . .
RUN cargo build --locked --release --package tapetum --features gstreamer \
    && install --strip target/release/tapetum /tapetum \
    && cat LICENSE-MIT > /copyright && python3 deploy/licences.py >> /copyright \
    && rm -rf target

FROM ${BASE}
# On a PC, add the VA encoder. Only its plugin is taken from plugins-bad, whose other plugins would
# double the image. AMD's driver is larger still, so it is left to VA_DRIVERS=mesa-va-drivers.
ARG VA_DRIVERS=intel-media-va-driver
RUN apt-get update && apt-get install -y --no-install-recommends \
      ca-certificates curl gstreamer1.0-plugins-base gstreamer1.0-plugins-good tzdata \
    && if [ "$(dpkg --print-architecture)" = amd64 ]; then \
      apt-get install -y --no-install-recommends libgstreamer-plugins-bad1.0-0 ${VA_DRIVERS} \
      && cd /tmp && apt-get download gstreamer1.0-plugins-bad \
      && dpkg --fsys-tarfile gstreamer1.0-plugins-bad_*.deb \
        | tar -x -C / --wildcards '*/libgstva.so' '*/copyright' \
      && rm gstreamer1.0-plugins-bad_*.deb \
      && ! ldd /usr/lib/x86_64-linux-gnu/gstreamer-1.0/libgstva.so | grep 'not found'; \
    fi \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --groups video --home-dir /var/lib/tapetum tapetum \
    && install -d -o tapetum -g tapetum -m 0700 /var/lib/tapetum
COPY --from=build /tapetum /usr/bin/tapetum
COPY --from=build /copyright /usr/share/doc/tapetum/copyright
COPY deploy/tapetum.toml /etc/tapetum/tapetum.toml
ENV TAPETUM_CONFIG=/etc/tapetum/tapetum.toml
USER tapetum
VOLUME /var/lib/tapetum
EXPOSE 8080 8554
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["curl", "--fail", "--silent", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["tapetum"]
CMD ["serve"]
