# The slide service runs the FMU in the ConfigMap `fmu`. For another role, change the target's name.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: railhil
resources: [../../base]
patches:
  - target: {kind: Deployment, name: slide}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: --law=/fmu/unit.fmu}
      - {op: add, path: /spec/template/spec/containers/0/volumeMounts/-, value: {name: fmu, mountPath: /fmu, readOnly: true}}
      - {op: add, path: /spec/template/spec/volumes/-, value: {name: fmu, configMap: {name: fmu}}}
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests/memory, value: 640Mi}
      - {op: replace, path: /spec/template/spec/containers/0/resources/limits/memory, value: 640Mi}
