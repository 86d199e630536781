# Needs KEDA. There are as many workers as the more demanding trigger asks for.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: {name: worker}
  minReplicaCount: 1
  maxReplicaCount: 20
  triggers:
    - type: metrics-api
      metadata:
        url: http://api.boxfarm:8000/metrics
        format: prometheus
        valueLocation: boxfarm_queue_depth
        targetValue: "4"
        authMode: bearer
      authenticationRef: {name: api}
    # So that an empty queue does not take the slots of races still running.
    - type: metrics-api
      metadata:
        url: http://api.boxfarm:8000/metrics
        format: prometheus
        valueLocation: boxfarm_jobs_running
        targetValue: "2"
        authMode: bearer
      authenticationRef: {name: api}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: api
spec:
  secretTargetRef:
    - {parameter: token, name: boxfarm, key: scaler-key}
