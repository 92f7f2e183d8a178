# Every tick crosses Redis several times, so the loop shares one node. The first of its pods picks the node.
# It is a preference because terminating pods count: a requirement would tie new pods to a node that has died.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      affinity:
        podAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector: {matchLabels: {railhil/loop: "true"}}
