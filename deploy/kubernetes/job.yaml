# One campaign split over the pods of an indexed Job, each with a private Ray. Needs no operator.
# Set the image and the two URLs. The Secret lotcut-store holds the store's credentials.
apiVersion: batch/v1
kind: Job
metadata:
  name: lotcut
spec:
  completionMode: Indexed
  completions: 8  # Keep equal to the N of --shard.
  parallelism: 8
  backoffLimitPerIndex: 3
  # A shard has one driver at a time.
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      # A lost spot machine costs no retry.
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      # No retry mends a bad option or a missing right. Status 1, a failed store or Ray, is retried.
      - action: FailIndex
        onExitCodes: {containerName: lotcut, operator: In, values: [2]}
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      restartPolicy: Never
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: lotcut
          image: lotcut:0.1.0
          args:
            - campaign
            - run
            - s3://BUCKET/instances
            - --out=s3://BUCKET/results
            - --shard=$(JOB_COMPLETION_INDEX)/8
            - --workers=4
            - --allow-errors
            - --metrics-port=9464
            - --metrics-host=0.0.0.0
          envFrom:
            - secretRef:
                name: lotcut-store
          ports:
            - {name: metrics, containerPort: 9464}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          volumeMounts:
            - {name: shared-memory, mountPath: /dev/shm}
      volumes:
        - name: shared-memory
          emptyDir: {medium: Memory, sizeLimit: 512Mi}
