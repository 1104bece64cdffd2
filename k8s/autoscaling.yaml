apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef:
    name: worker
  minReplicaCount: 0
  maxReplicaCount: 32
  pollingInterval: 10
  cooldownPeriod: 300
  triggers:
    - type: redis
      name: queued
      metadata:
        # KEDA runs in another namespace, so it needs the full name.
        address: redis.heatbid.svc:6379
        listName: heatbid
        listLength: "1"
      authenticationRef:
        name: redis
    # The queue empties when workers keep up, so this keeps a worker for each unfinished case.
    - type: redis
      name: active
      metadata:
        address: redis.heatbid.svc:6379
        listName: heatbid:active
        listLength: "1"
      authenticationRef:
        name: redis
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: redis
spec:
  secretTargetRef:
    - { parameter: password, name: heatbid, key: HEATBID_REDIS_PASSWORD }
