# A campaign with Prometheus and Grafana. From the top of the checkout:
#     INSTANCES=$PWD/orders GRAFANA_PASSWORD=... docker compose -f deploy/container/compose.yaml up
name: lotcut

services:
  campaign:
    image: lotcut
    build:
      context: ../..
      dockerfile: deploy/container/Dockerfile
    command: [campaign, run, /instances, --out, /results, --allow-errors, --metrics-port, "9464"]
    # Prometheus scrapes loopback, so the metrics are open to nobody else.
    network_mode: service:prometheus
    volumes:
      - ${INSTANCES:?set INSTANCES to the absolute path of a folder of instances}:/instances:ro
      - results:/results
    init: true
    shm_size: 512m
    stop_grace_period: 30s
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]

  prometheus:
    image: prom/prometheus:v2.53.0
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  pushgateway:
    image: prom/pushgateway:v1.9.0
    command: [--web.listen-address=127.0.0.1:9091]
    network_mode: service:prometheus

  grafana:
    image: grafana/grafana:11.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD for the user admin}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  results:
  prometheus:
