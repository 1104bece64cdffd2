# Two schedulers at once are harmless, so an upgrade may roll.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: scheduler
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: scheduler }
  template:
    metadata:
      labels: { app.kubernetes.io/name: scheduler }
    spec:
      containers:
        - name: heatbid
          command: [heatbid, scheduler]
          readinessProbe:
            exec:
              command: [heatbid, health, scheduler]
            periodSeconds: 30
            timeoutSeconds: 15
          # Patient, since the probe also fails while Redis is down, which no restart would mend.
          livenessProbe:
            exec:
              command: [heatbid, health, scheduler]
            periodSeconds: 60
            timeoutSeconds: 15
            failureThreshold: 10
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
