apiVersion: apps/v1
kind: Deployment
metadata:
  name: flower
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: flower }
  template:
    metadata:
      labels: { app.kubernetes.io/name: flower }
    spec:
      containers:
        - name: heatbid
          command: [heatbid, flower, --address, 0.0.0.0, --port, "5555"]
          env:
            - name: HEATBID_FLOWER_PASSWORD
              valueFrom:
                secretKeyRef: { name: heatbid, key: HEATBID_FLOWER_PASSWORD }
          ports:
            - { name: http, containerPort: 5555 }
          readinessProbe:
            httpGet: { path: /healthcheck, port: http }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthcheck, port: http }
            initialDelaySeconds: 30
            periodSeconds: 30
            timeoutSeconds: 15
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: flower
spec:
  selector: { app.kubernetes.io/name: flower }
  ports:
    - { name: http, port: 5555, targetPort: http }
