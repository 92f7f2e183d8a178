# Each rig has its own namespace, Redis and Secret, so one rig's fault or token cannot reach another.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [rig-a, rig-b]
