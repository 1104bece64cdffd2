# How the scheduler and the workers reach the object store. For another one, change these values
# and the policy `store-clients` in network-policy.yaml.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: each
spec:
  template:
    metadata:
      labels:
        heatbid/store-client: "true"
    spec:
      containers:
        - name: heatbid
          env:
            - name: HEATBID_STORE_URL
              value: s3://heatbid
            - name: AWS_ENDPOINT_URL
              value: http://store:8333
            - name: AWS_ACCESS_KEY_ID
              valueFrom:
                secretKeyRef: { name: heatbid, key: AWS_ACCESS_KEY_ID }
            - name: AWS_SECRET_ACCESS_KEY
              valueFrom:
                secretKeyRef: { name: heatbid, key: AWS_SECRET_ACCESS_KEY }
