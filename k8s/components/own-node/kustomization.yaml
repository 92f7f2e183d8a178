# Keeps a rig off every node that another rig uses. It needs the `replacements` of overlays/several-rigs/rig-a.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: placement.yaml
    target: {kind: Deployment}
