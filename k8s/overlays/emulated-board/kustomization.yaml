# The emulator shares the gateway's pod, because the built-in maps have their boards on loopback.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: railhil
resources: [../../base]
patches:
  - target: {kind: Deployment, name: gateway}
    patch: |
      - {op: add, path: /spec/template/spec/containers/0/args/-, value: --io=modbus-6car}
      - {op: add, path: /spec/template/spec/volumes/-, value: {name: board-tmp, emptyDir: {medium: Memory, sizeLimit: 64Mi}}}
      - op: add
        path: /spec/template/spec/containers/-
        value:
          name: board
          image: railhil:0.1.0
          args: [board, modbus-6car, --scenario=hil-modbus]
          resources: {requests: {cpu: 500m, memory: 768Mi}, limits: {memory: 768Mi}}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            readOnlyRootFilesystem: true
          volumeMounts: [{name: board-tmp, mountPath: /tmp}]
