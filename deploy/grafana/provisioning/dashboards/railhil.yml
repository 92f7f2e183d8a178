apiVersion: 1
providers:
  - name: railhil
    type: file
    options:
      path: /var/lib/grafana/dashboards  # mount dashboard.json in this folder
