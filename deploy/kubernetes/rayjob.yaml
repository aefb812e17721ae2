# One campaign on a Ray cluster that grows with its queue. Needs KubeRay 1.6 or later.
# Set the image, the two URLs and maxReplicas. The Secret lotcut-store holds the store's credentials.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: lotcut
spec:
  entrypoint: >-
    lotcut campaign run s3://BUCKET/instances --out s3://BUCKET/results
    --address auto --workers 64 --allow-errors --worker-timeout 1800
    --pid-file /tmp/lotcut.pid --metrics-port 9464 --metrics-host 0.0.0.0
  # KubeRay retries after any status but 0. A retry gets a new cluster, and does only what is missing.
  backoffLimit: 5
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 60
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 60
      securityContext: &restricted
        allowPrivilegeEscalation: false
        capabilities:
          drop: [ALL]
    headGroupSpec:
      # The head runs only the driver. Keep it off spot machines.
      rayStartParams:
        num-cpus: "0"
      template:
        metadata:
          annotations:
            prometheus.io/scrape: "true"
            prometheus.io/port: "9464"
        spec:
          terminationGracePeriodSeconds: 40
          securityContext: &nonroot
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: ray-head
              image: &image lotcut:0.1.0
              securityContext: *restricted
              # The pod's SIGTERM reaches only `ray start`, which takes the driver down unwarned.
              # Not `ray job stop`: a stopped job is not a failed one, and would not be retried.
              lifecycle:
                preStop:
                  exec:
                    command:
                      - sh
                      - -c
                      - |
                        driver=$(cat /tmp/lotcut.pid) && kill -TERM "$driver" || exit 0
                        while kill -0 "$driver" 2>/dev/null; do sleep 0.2; done
              env:
                # `ray job stop` otherwise kills the driver after 3 s.
                - {name: RAY_JOB_STOP_WAIT_TIME_S, value: "20"}
              # Only the driver reads and writes the store.
              envFrom:
                - secretRef:
                    name: lotcut-store
              resources:
                requests: {cpu: "2", memory: 4Gi}
                limits: {cpu: "2", memory: 4Gi}
    workerGroupSpecs:
      - groupName: solvers
        replicas: 1
        minReplicas: 1
        maxReplicas: 16
        rayStartParams: {}
        template:
          spec:
            restartPolicy: Never
            securityContext: *nonroot
            containers:
              - name: ray-worker
                image: *image
                securityContext: *restricted
                # When the whole cluster is deleted, the driver needs its workers for their checkpoints.
                lifecycle:
                  preStop:
                    exec:
                      command: [sleep, "10"]
                resources:
                  requests: {cpu: "4", memory: 8Gi}
                  limits: {cpu: "4", memory: 8Gi}
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      securityContext: *nonroot
      containers:
        - name: submitter
          image: *image
          securityContext: *restricted
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {cpu: "1", memory: 1Gi}
