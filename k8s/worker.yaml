# One job at a time in each pod. KEDA sets the number of pods: see autoscaling.yaml.
# An evicted worker finishes its job if the grace period allows; if not, the job is sent again.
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
          readinessProbe:
            exec:
              command: [heatbid, health, worker]
            periodSeconds: 30
            timeoutSeconds: 15
          # Patient, since the probe also fails while Redis is down, which no restart would mend.
          livenessProbe:
            exec:
              command: [heatbid, health, worker]
            periodSeconds: 60
            timeoutSeconds: 15
            failureThreshold: 10
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 4Gi }
