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
RUN install -d -o node -g node -m 0700 /data
# Or glibc keeps much of the memory that the native network stacks have freed.
ENV MALLOC_ARENA_MAX=1 MALLOC_TRIM_THRESHOLD_=1048576
ENV PATH=/opt/veldt/bin:$PATH VELDT_HOME=/data VELDT_HOST=0.0.0.0
USER node
VOLUME /data
EXPOSE 80 443 443/udp 3478-3480/udp
HEALTHCHECK --start-period=2m CMD ["veldt", "status"]
CMD ["veldt", "relay"]
