# One rig. It needs a namespace of its own, and in it the Secret `railhil` (see docs/deployment.md).
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - services.yaml
  - redis.yaml
  - network-policies.yaml
labels:
  - pairs: {app.kubernetes.io/part-of: railhil}
    includeSelectors: true
patches:
  - path: every-pod.yaml
    target: {kind: Deployment}
  - path: every-service.yaml
    target: {kind: Deployment, labelSelector: app.kubernetes.io/name!=redis}
  - target: {kind: Deployment, labelSelector: app.kubernetes.io/name!=redis}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: "--listen=0.0.0.0:50051"}
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: "--health=0.0.0.0:50052"}
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: "--metrics=0.0.0.0:9100"}
  - path: loop-placement.yaml
    target: {kind: Deployment, labelSelector: railhil/loop=true}
