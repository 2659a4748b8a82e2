# From the root of the checkout:
#   docker build -f deploy/Dockerfile -t veldt .
#   docker run -d --name veldt --restart unless-stopped -v veldt:/data \
#     -p 80:80 -p 443:443 -p 443:443/udp -p 3478-3480:3478-3480/udp \
#     -e VELDT_DOMAIN=relay.example.org -e VELDT_CONTACT=abuse@example.org veldt
#   docker exec veldt veldt status

FROM node:24-bookworm AS build
WORKDIR /source
COPY . .
RUN npm ci && npm run build && npm pack --pack-destination /tmp \
  && npm install --global --prefix /opt/veldt /tmp/veldt-*.tgz

FROM node:24-bookworm-slim
COPY --from=build /opt/veldt /opt/veldt
RUN apt-get update && apt-get install -y --no-install-recommends libjemalloc2 && rm -r /var/lib/apt/lists \
  && install -d -o node -g node -m 0700 /data
# glibc's allocator keeps memory after a rush.
ENV LD_PRELOAD=libjemalloc.so.2 MALLOC_CONF=background_thread:true,narenas:1,tcache:false
ENV PATH=/opt/veldt/bin:$PATH VELDT_HOME=/data VELDT_HOST=0.0.0.0
USER node
VOLUME /data
EXPOSE 80 443 443/udp 3478-3480/udp
HEALTHCHECK --start-period=2m CMD ["veldt", "status"]
CMD ["veldt", "relay"]
