# Needs the ConfigMap `io-map`, and a node labelled railhil/boards=true.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: railhil
resources: [../../base, boards-network.yaml]
patches:
  # The whole loop, not only the gateway: a pod that came first could otherwise draw the loop to another node.
  - target: {kind: Deployment, labelSelector: railhil/loop=true}
    patch: |
      - {op: add, path: /spec/template/spec/nodeSelector, value: {railhil/boards: "true"}}
  - target: {kind: Deployment, name: gateway}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: --io=/etc/railhil/map.yaml}
      - op: add
        path: /spec/template/spec/containers/0/volumeMounts/-
        value: {name: io-map, mountPath: /etc/railhil, readOnly: true}
      - {op: add, path: /spec/template/spec/volumes/-, value: {name: io-map, configMap: {name: io-map}}}
