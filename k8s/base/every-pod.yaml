apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  replicas: 1
  # A rolling update would run two Redis servers, or two gateways on one set of boards.
  strategy: {type: Recreate}
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # or the Service `redis` would set REDIS_PORT=tcp://...
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
