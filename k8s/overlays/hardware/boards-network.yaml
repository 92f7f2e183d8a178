apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: boards}
spec:
  podSelector: {matchLabels: {app.kubernetes.io/name: gateway}}
  policyTypes: [Egress]
  egress:
    - to: [{ipBlock: {cidr: 192.0.2.0/24}}]  # an example: put the boards' subnet here
