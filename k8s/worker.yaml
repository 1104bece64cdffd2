# One job at a time in each pod. KEDA sets the number of pods: see autoscaling.yaml.
# An evicted worker finishes its job if the grace period allows; if not, the job is sent again,
# and that is not held against it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: worker }
    spec:
      containers:
        - name: heatbid
          command: [heatbid, worker, --concurrency, "1"]
          env:
            - { name: HEATBID_JOB_SECONDS, value: "3600" }
          readinessProbe:
            exec:
              command: [heatbid, health, worker]
            periodSeconds: 30
            timeoutSeconds: 15
          livenessProbe:
            exec:
              command: [heatbid, health, worker, --liveness]
            periodSeconds: 60
            timeoutSeconds: 15
            failureThreshold: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 4Gi }
