# What differs between roles. every-service.yaml and every-pod.yaml add the rest.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
  labels: &gateway {app.kubernetes.io/name: gateway, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: gateway}}
  template:
    metadata: {labels: *gateway}
    spec:
      containers:
        - name: service
          args: [serve, gateway]
          resources: {requests: {cpu: 500m, memory: 512Mi}, limits: {memory: 512Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: plant
  labels: &plant {app.kubernetes.io/name: plant, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: plant}}
  template:
    metadata: {labels: *plant}
    spec:
      containers:
        - name: service
          args: [serve, plant]
          resources: {requests: {cpu: 500m, memory: 768Mi}, limits: {memory: 768Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: deceleration
  labels: &deceleration {app.kubernetes.io/name: deceleration, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: deceleration}}
  template:
    metadata: {labels: *deceleration}
    spec:
      containers:
        - name: service
          args: [serve, deceleration]
          resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 384Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: slide
  labels: &slide {app.kubernetes.io/name: slide, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: slide}}
  template:
    metadata: {labels: *slide}
    spec:
      containers:
        - name: service
          args: [serve, slide]
          resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 384Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: readhesion
  labels: &readhesion {app.kubernetes.io/name: readhesion, railhil/loop: "true"}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: readhesion}}
  template:
    metadata: {labels: *readhesion}
    spec:
      containers:
        - name: service
          args: [serve, readhesion]
          resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 384Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: estimator
  labels: &estimator {app.kubernetes.io/name: estimator}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: estimator}}
  template:
    metadata: {labels: *estimator}
    spec:
      containers:
        - name: service
          args: [serve, estimator]
          resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 384Mi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: recorder
  labels: &recorder {app.kubernetes.io/name: recorder}
spec:
  selector: {matchLabels: {app.kubernetes.io/name: recorder}}
  template:
    metadata: {labels: *recorder}
    spec:
      containers:
        - name: service
          args: [serve, recorder, --recordings=/recordings, --recordings-limit=8192]
          resources: {requests: {cpu: 250m, memory: 384Mi}, limits: {memory: 384Mi}}
          volumeMounts: [{name: recordings, mountPath: /recordings}]
      volumes: [{name: recordings, persistentVolumeClaim: {claimName: recordings}}]
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: recordings}
spec:
  accessModes: [ReadWriteOnce]
  resources: {requests: {storage: 10Gi}}
---
apiVersion: v1
kind: Service
metadata: {name: gateway}
spec:
  selector: {app.kubernetes.io/name: gateway}
  # A gateway that has lost Redis is not ready, and is still the one to ask what is wrong.
  publishNotReadyAddresses: true
  ports: [{name: grpc, port: 50051, targetPort: grpc}]
