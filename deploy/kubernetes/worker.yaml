apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # No replicas: scaling.yaml sets them.
  selector:
    matchLabels: {app: worker}
  template:
    metadata:
      labels: {app: worker}
    spec:
      automountServiceAccountToken: false
      # The pod's first process then reaps the solver processes of a pool child that has died.
      shareProcessNamespace: true
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: boxfarm
          command: [boxfarm, worker, --workers, "2", --health-file, healthy, --alive-file, alive]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: boxfarm, key: redis-password}
            - name: BOXFARM_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379/0
          readinessProbe:
            exec:
              command: [sh, -c, "find healthy -newermt '15 seconds ago' | grep -q ."]
            timeoutSeconds: 5
          # The file first appears once the solvers are compiled, which may take 15 minutes.
          startupProbe:
            exec:
              command: [test, -e, alive]
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 180
          # Not the health file: a restart does not bring Redis back.
          livenessProbe:
            exec:
              command: [sh, -c, "find alive -newermt '60 seconds ago' | grep -q ."]
            periodSeconds: 20
            timeoutSeconds: 5
          resources:
            # A core for each slot.
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
