# No CPU limit anywhere: it throttles in periods of 100 ms, which is ten ticks.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    metadata:
      labels: {app.kubernetes.io/component: service}
    spec:
      containers:
        - name: service
          image: railhil:0.1.0
          env:
            - {name: RAILHIL_RIG, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
            - {name: RAILHIL_SECRETS, value: /run/railhil}
            - {name: RAILHIL_REDIS_URL, valueFrom: {secretKeyRef: {name: railhil, key: redis-url}}}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9100}
          # Liveness asks only whether the loop turns, so losing Redis restarts no service.
          startupProbe: {grpc: {port: 50052, service: liveness}, periodSeconds: 1, failureThreshold: 120}
          livenessProbe: {grpc: {port: 50052, service: liveness}, periodSeconds: 2, failureThreshold: 5}
          readinessProbe: {grpc: {port: 50052}, periodSeconds: 1, failureThreshold: 2}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: secrets, mountPath: /run/railhil, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secrets
          secret:
            secretName: railhil
            items:
              - {key: ca.crt, path: ca.crt}
              - {key: tls.crt, path: tls.crt}
              - {key: tls.key, path: tls.key}
              - {key: operator-token, path: operator-token}
              - {key: watcher-token, path: watcher-token}
        - name: tmp
          emptyDir: {medium: Memory, sizeLimit: 64Mi}
