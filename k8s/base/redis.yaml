apiVersion: apps/v1
kind: Deployment
metadata:
  name: redis
  labels: &redis {app.kubernetes.io/name: redis, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: redis}}
  template:
    metadata: {labels: *redis}
    spec:
      containers:
        - name: redis
          image: docker.io/library/redis:7.2-bookworm
          # The file holds the password. Nothing is saved: a fork for a snapshot would stall the loop.
          command: [redis-server, /run/railhil/redis.conf, --save, ""]
          ports: [{name: redis, containerPort: 6379}]
          readinessProbe: {tcpSocket: {port: 6379}, periodSeconds: 1}
          # Any reply will do, even "authentication required". A frozen server still accepts connections.
          livenessProbe: {exec: {command: [redis-cli, ping]}, periodSeconds: 5, timeoutSeconds: 2}
          resources: {requests: {cpu: 250m, memory: 1Gi}, limits: {memory: 1Gi}}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            readOnlyRootFilesystem: true
          volumeMounts: [{name: secrets, mountPath: /run/railhil, readOnly: true}]
      volumes:
        - name: secrets
          secret: {secretName: railhil, items: [{key: redis.conf, path: redis.conf}]}
---
apiVersion: v1
kind: Service
metadata: {name: redis}
spec:
  selector: {app.kubernetes.io/name: redis}
  ports: [{name: redis, port: 6379, targetPort: redis}]
