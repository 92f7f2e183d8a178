# For another rig, add its seven targets with its own `rig` label. The rules need no change.
global:
  scrape_interval: 2s  # a stop lasts about 30 s
  scrape_timeout: 2s
  evaluation_interval: 2s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: railhil
    # A service labels its own series. The labels below are for `up`, which Prometheus writes itself.
    honor_labels: true
    static_configs:
      - {targets: ["gateway:9100"], labels: {rig: rig, role: gateway}}
      - {targets: ["plant:9100"], labels: {rig: rig, role: plant}}
      - {targets: ["deceleration:9100"], labels: {rig: rig, role: deceleration}}
      - {targets: ["slide:9100"], labels: {rig: rig, role: slide}}
      - {targets: ["readhesion:9100"], labels: {rig: rig, role: readhesion}}
      - {targets: ["estimator:9100"], labels: {rig: rig, role: estimator}}
      - {targets: ["recorder:9100"], labels: {rig: rig, role: recorder}}
