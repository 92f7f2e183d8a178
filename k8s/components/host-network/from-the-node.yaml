# The gateway's calls now come from its node's address, which most network plug-ins match with no podSelector.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: from-the-node
  labels: {app.kubernetes.io/part-of: railhil}
spec:
  podSelector: {matchLabels: {app.kubernetes.io/part-of: railhil}}
  policyTypes: [Ingress]
  ingress:
    - from: [{ipBlock: {cidr: 198.51.100.1/32}}]  # an example: put the node's address here
      ports: [{port: 6379}, {port: 50051}]
