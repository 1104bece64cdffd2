# Needs KEDA, an image built from the Dockerfile, and a Secret `heatbid` that holds HEATBID_REDIS_PASSWORD,
# HEATBID_FLOWER_PASSWORD, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY: see docs/how-to/service.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: heatbid

resources:
  - namespace.yaml
  - redis.yaml
  - store.yaml # Leave it out to use another object store.
  - scheduler.yaml
  - worker.yaml
  - autoscaling.yaml
  - flower.yaml
  - network-policy.yaml

images:
  - name: heatbid
    newName: heatbid # your registry's name for the image
    newTag: 0.1.0

configMapGenerator:
  - name: redis
    files: [redis/redis.conf, redis/start.sh, redis/ready.sh]
  - name: store
    files: [store/start.sh]

patches:
  - path: heatbid-pod.patch.yaml
    target:
      kind: Deployment
  - path: store-client.patch.yaml
    target:
      kind: Deployment
      name: scheduler|worker
