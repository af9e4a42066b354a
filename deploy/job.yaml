# NOT YET RUN: this manifest has not been tried on a Kubernetes cluster.
#
# Splits a batch over an indexed Job. Set the image, the volume claim and the
# arguments, keep JOB_COMPLETIONS equal to completions, and then:
#
#   kubectl apply -f deploy/job.yaml
apiVersion: batch/v1
kind: Job
metadata:
  name: pdefilter
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  # A pod that is tried again resumes. One shard's bad file does not stop the others.
  backoffLimitPerIndex: 2
  # The old pod has to let go of its shard first.
  podReplacementPolicy: Failed
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions:
          - type: DisruptionTarget
      # Status 2 is wrong usage, which no retry mends.
      - action: FailJob
        onExitCodes:
          containerName: pdefilter
          operator: In
          values: [2]
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: pdefilter
          # Build it from deploy/Containerfile, and push it where the cluster can pull it.
          image: pdefilter:latest
          imagePullPolicy: IfNotPresent
          args: [batch, /data/scans, --out, /data/clean, --shard, auto, -f, "perona-malik:steps=20"]
          env:
            # Kubernetes sets JOB_COMPLETION_INDEX, but does not pass on the count.
            - name: JOB_COMPLETIONS
              value: "8"
          resources:
            limits:
              cpu: "8"
              memory: 16Gi
              nvidia.com/gpu: 1
          volumeMounts:
            - name: data
              mountPath: /data
      volumes:
        # Pods on several nodes need a ReadWriteMany claim.
        - name: data
          persistentVolumeClaim:
            claimName: pdefilter-data
