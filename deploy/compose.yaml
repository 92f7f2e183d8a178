# One rig with its monitoring. `make up` builds the image, makes the secrets and starts this.
name: railhil

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  logging: {driver: json-file, options: {max-size: 10m}}

x-service: &service
  <<: *confined
  image: railhil:0.1.0
  pull_policy: never  # it is built here, and a public image of that name would be a stranger's
  entrypoint: [entrypoint, serve, "--listen=0.0.0.0:50051", "--metrics=0.0.0.0:9100", --secrets=/run/secrets]
  env_file: [secrets/redis.env]
  secrets: [ca.crt, tls.crt, tls.key, operator-token, watcher-token]
  tmpfs: ["/tmp:mode=1777,size=64m"]
  networks: [rig]

services:
  gateway:
    <<: *service
    command: [gateway]
    networks: [rig, outside]
    ports: ["127.0.0.1:50051:50051"]
  plant: {<<: *service, command: [plant]}
  deceleration: {<<: *service, command: [deceleration]}
  slide: {<<: *service, command: [slide]}
  readhesion: {<<: *service, command: [readhesion]}
  estimator: {<<: *service, command: [estimator]}
  recorder:
    <<: *service
    command: [recorder, --recordings=/recordings]
    volumes: ["recordings:/recordings"]

  redis:
    <<: *confined
    image: docker.io/library/redis:7.2-bookworm
    user: "10001:10001"
    command: [redis-server, /run/secrets/redis.conf, --save, ""]
    secrets: [redis.conf]
    networks: [rig]

  prometheus:
    <<: *confined
    image: docker.io/prom/prometheus:v2.53.0
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    networks: [rig, outside]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: docker.io/grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    secrets: [grafana-password]
    tmpfs: ["/tmp:mode=1777,size=64m"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboard.json:/var/lib/grafana/dashboards/dashboard.json:ro
    networks: [outside]
    ports: ["127.0.0.1:3000:3000"]

networks:
  rig: {internal: true}
  outside: {}  # a port can be published only from a network that is not internal

volumes:
  recordings: {}
  prometheus: {}
  grafana: {}

secrets:
  ca.crt: {file: ./secrets/ca.crt}
  tls.crt: {file: ./secrets/tls.crt}
  tls.key: {file: ./secrets/tls.key}
  operator-token: {file: ./secrets/operator-token}
  watcher-token: {file: ./secrets/watcher-token}
  redis.conf: {file: ./secrets/redis.conf}
  grafana-password: {file: ./secrets/grafana-password}
