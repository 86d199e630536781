apiVersion: apps/v1
kind: Deployment
metadata:
  name: api
spec:
  replicas: 2
  selector:
    matchLabels: {app: api}
  template:
    metadata:
      labels: {app: api}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: api
          image: boxfarm
          command: [boxfarm, api, --host, 0.0.0.0]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: boxfarm, key: redis-password}
            - name: BOXFARM_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: USER_KEYS
              valueFrom:
                secretKeyRef: {name: boxfarm, key: api-keys}
            - name: SCALER_KEY
              valueFrom:
                secretKeyRef: {name: boxfarm, key: scaler-key}
            - name: BOXFARM_API_KEYS
              value: $(USER_KEYS),$(SCALER_KEY)
          # Not /readyz: while Redis is away, callers should get the API's 503 with Retry-After.
          readinessProbe:
            httpGet: {path: /healthz, port: 8000}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: 8000}
            initialDelaySeconds: 30
            timeoutSeconds: 10
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: api
spec:
  selector: {app: api}
  ports:
    - port: 8000
