apiVersion: apps/v1
kind: Deployment
metadata:
  name: flower
spec:
  replicas: 1
  selector:
    matchLabels: {app: flower}
  template:
    metadata:
      labels: {app: flower}
    spec:
      automountServiceAccountToken: false
      # Flower would warn of the service's FLOWER_PORT=tcp://... at each start.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: flower
          image: boxfarm
          command: [boxfarm, flower, --host, 0.0.0.0]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: boxfarm, key: redis-password}
            - name: BOXFARM_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
            - name: BOXFARM_FLOWER_PASSWORD
              valueFrom:
                secretKeyRef: {name: boxfarm, key: flower-password}
          readinessProbe:
            httpGet: {path: /healthcheck, port: 5555}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: flower
spec:
  selector: {app: flower}
  ports:
    - port: 5555
