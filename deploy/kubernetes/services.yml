# All resources are in one List, so that they can share pod settings through YAML anchors.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-intake, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 2
      # Every stage stops all its old pods before it starts new ones. A rolling update would never finish after a change
      # to a setting that affects results, because the new pods would refuse to join the old ones.
      strategy: { type: Recreate }
      selector:
        matchLabels: &intake { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: intake }
      template:
        metadata:
          labels: *intake
          annotations: &scraped { prometheus.io/scrape: "true", prometheus.io/port: "9464" }
        spec:
          <<: &pod
            terminationGracePeriodSeconds: 30
            automountServiceAccountToken: false
            # Otherwise, if a Service is named pricestream, Kubernetes sets PRICESTREAM_PORT and overrides our port.
            enableServiceLinks: false
            securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
          containers:
            - <<: &container
                name: pricestream
                image: pricestream:0.1.0
                envFrom:
                  - configMapRef: { name: pricestream }
                  - secretRef: { name: pricestream }
                ports: [{ name: http, containerPort: 9464 }]
                # Only the readiness probe depends on Kafka and Redis, because restarting a pod would not fix their outage.
                startupProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 2, failureThreshold: 30 }
                livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5, failureThreshold: 6 }
                readinessProbe: { httpGet: { path: /readyz, port: http }, timeoutSeconds: 5, periodSeconds: 5 }
                resources:
                  requests: { cpu: 250m, memory: 1Gi }
                  limits: { cpu: "2", memory: 1Gi }
                securityContext:
                  allowPrivilegeEscalation: false
                  readOnlyRootFilesystem: true
                  capabilities: { drop: [ALL] }
              args: [intake]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-processor, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 2
      strategy: { type: Recreate }
      selector:
        matchLabels: &processor { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: processor }
      template:
        metadata: { labels: *processor, annotations: *scraped }
        spec:
          <<: *pod
          containers: [{ <<: *container, args: [processor] }]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-windower, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 2
      strategy: { type: Recreate }
      selector:
        matchLabels: &windower { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: windower }
      template:
        metadata: { labels: *windower, annotations: *scraped }
        spec:
          <<: *pod
          containers: [{ <<: *container, args: [windower] }]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-ranker, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 1
      strategy: { type: Recreate }
      selector:
        matchLabels: &ranker { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: ranker }
      template:
        metadata: { labels: *ranker, annotations: *scraped }
        spec:
          <<: *pod
          containers: [{ <<: *container, args: [ranker] }]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-views, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 1
      strategy: { type: Recreate }
      selector:
        matchLabels: &views { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: views }
      template:
        metadata: { labels: *views, annotations: *scraped }
        spec:
          <<: *pod
          containers: [{ <<: *container, args: [views] }]

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: pricestream-dashboard, labels: { app.kubernetes.io/name: pricestream } }
    spec:
      replicas: 1
      selector:
        matchLabels: &dashboard { app.kubernetes.io/name: pricestream, app.kubernetes.io/component: dashboard }
      template:
        metadata: { labels: *dashboard, annotations: *scraped }
        spec:
          <<: *pod
          containers: [{ <<: *container, args: [dashboard] }]

  - apiVersion: v1
    kind: Service
    metadata: { name: pricestream-dashboard }
    spec:
      selector: *dashboard
      ports: [{ name: http, port: 80, targetPort: http }]
