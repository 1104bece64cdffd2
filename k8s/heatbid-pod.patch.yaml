# What the scheduler, the workers and Flower have in common.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: each
spec:
  template:
    metadata:
      labels:
        heatbid/redis-client: "true"
    spec:
      automountServiceAccountToken: false
      # Otherwise the Service `flower` sets FLOWER_PORT to a URL, which Flower reads as an option.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: heatbid
          image: heatbid
          env:
            - name: HEATBID_REDIS_URL
              value: redis://redis:6379/0
            - name: HEATBID_REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: heatbid, key: HEATBID_REDIS_PASSWORD }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: {}
