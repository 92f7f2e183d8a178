apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: railhil
  # kube-prometheus-stack ignores a monitor or a rule whose `release` is not the name of its Helm release.
  labels: {app.kubernetes.io/part-of: railhil, release: kube-prometheus-stack}
spec:
  selector: {matchLabels: {app.kubernetes.io/part-of: railhil, app.kubernetes.io/component: service}}
  podMetricsEndpoints:
    - port: metrics
      interval: 2s
      scrapeTimeout: 2s
      # A service labels its own series. The rules need the same labels on `up`, which Prometheus writes itself.
      honorLabels: true
      relabelings:
        - {targetLabel: job, replacement: railhil}
        - {targetLabel: rig, sourceLabels: [__meta_kubernetes_namespace]}
        - {targetLabel: role, sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_name]}
