# Puts the gateway on its node's network, where SocketCAN interfaces and multicast are.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [from-the-node.yaml]
patches:
  - target: {kind: Deployment, name: gateway}
    patch: |
      - {op: add, path: /spec/template/spec/hostNetwork, value: true}
      # Or it would ask the node's resolver, which does not know `redis`.
      - {op: add, path: /spec/template/spec/dnsPolicy, value: ClusterFirstWithHostNet}
      # node-exporter has the node's port 9100.
      - {op: test, path: /spec/template/spec/containers/0/args/4, value: "--metrics=0.0.0.0:9100"}
      - {op: replace, path: /spec/template/spec/containers/0/args/4, value: "--metrics=0.0.0.0:19100"}
      - {op: test, path: /spec/template/spec/containers/0/ports/2/name, value: metrics}
      - {op: replace, path: /spec/template/spec/containers/0/ports/2/containerPort, value: 19100}
