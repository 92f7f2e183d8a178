apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rig-a
resources: [../../../base]
components: [../../../components/own-node]
# Tells the component which namespace is this rig's own.
replacements:
  - source: {kind: Deployment, name: gateway, fieldPath: metadata.namespace}
    targets:
      - select: {kind: Deployment}
        fieldPaths:
          - spec.template.spec.affinity.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution.0.namespaceSelector.matchExpressions.0.values.0
