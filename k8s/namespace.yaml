apiVersion: v1
kind: Namespace
metadata:
  name: heatbid
  labels:
    pod-security.kubernetes.io/enforce: restricted
