apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: sweep}
spec:
  accessModes: [ReadWriteMany]
  resources: {requests: {storage: 1Gi}}
---
apiVersion: batch/v1
kind: Job
metadata: {name: sweep}
spec:
  completionMode: Indexed
  completions: 4  # the same number as --shard
  parallelism: 4
  backoffLimit: 8  # a pod that is started again resumes its shard
  template:
    spec:
      containers:
        - name: sweep
          # Status 1 says that a case failed. That is a result, and no reason to run the shard again.
          command: [sh, -c, 'entrypoint "$@" || [ $? -eq 1 ]', sh]
          args:
            - sweep
            - service-stop
            - --grid=rail=[dry, wet]
            - --random=start.speed=uniform(80 km/h, 110 km/h)
            - --samples=100
            - --shard=4
            - --jobs=1  # a pod sees all of its node's cores
            - --out=/results/sweep
---
apiVersion: batch/v1
kind: Job
metadata: {name: sweep-merge}
spec:
  suspend: true  # until the shards are done
  backoffLimit: 0
  template:
    spec:
      containers:
        - name: sweep
          args: [sweep, --merge=/results/sweep]
