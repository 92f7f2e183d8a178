# Each rig has its own namespace, Redis and Secret, so one rig's fault or token cannot reach another.
# Each needs a node of its own. For a third rig, copy a folder and change its namespace.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [rig-a, rig-b]
