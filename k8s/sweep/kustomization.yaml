# One sweep in shards, and their merge (see docs/sweeps.md).
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [jobs.yaml]
labels:
  - pairs: {app.kubernetes.io/part-of: railhil}
    includeTemplates: true
patches:
  - path: every-job.yaml
    target: {kind: Job}
