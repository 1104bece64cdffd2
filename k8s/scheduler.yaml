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
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "9808" }
    spec:
      containers:
        - name: heatbid
          command: [heatbid, scheduler, --metrics-address, 0.0.0.0, --metrics-port, "9808"]
          ports:
            - { name: metrics, containerPort: 9808 }
          readinessProbe:
            exec:
              command: [heatbid, health, scheduler]
            periodSeconds: 30
            timeoutSeconds: 15
          livenessProbe:
            exec:
              command: [heatbid, health, scheduler, --liveness]
            periodSeconds: 60
            timeoutSeconds: 15
            failureThreshold: 5
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
