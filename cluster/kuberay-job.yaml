# One parsim job on Kubernetes, for KubeRay 1.6 or later. Set both images and the entrypoint, then:
#
#   kubectl apply -f cluster/kuberay-job.yaml
#
# To remove the job and keep its results: kubectl delete rayjob parsim
# `kubectl delete -f` would delete the volume, and the results with it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: parsim-runs
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: parsim
spec:
  # It runs on the head. --workers makes the cluster grow: here to 8 pods of 4 CPUs.
  entrypoint: parsim run /opt/parsim/jobs/best-line-million.toml --workers 32 --out /runs/best-line
  # A retry runs the same command on a new cluster, so it resumes from the volume.
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 3600 # The head stays for an hour, for copying the results.
  rayClusterSpec:
    rayVersion: "2.61.0" # As in constraints.txt.
    authOptions:
      mode: token # KubeRay makes a token, keeps it in a Secret, and gives it to every pod.
    enableInTreeAutoscaling: true
    autoscalerOptions:
      version: v2
      idleTimeoutSeconds: 60
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # No workers here: the head's CPUs are for Ray and for parsim's driver.
        disable-usage-stats: "true"
      template:
        spec:
          restartPolicy: Never
          securityContext:
            fsGroup: 1000 # Lets the image's user write to the volume.
          containers:
            - name: ray-head
              image: registry.example.com/parsim:1
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts:
                - {name: runs, mountPath: /runs}
          volumes:
            - name: runs
              persistentVolumeClaim:
                claimName: parsim-runs
    workerGroupSpecs:
      - groupName: workers
        replicas: 1
        minReplicas: 0
        maxReplicas: 8
        rayStartParams: {}
        template:
          spec:
            restartPolicy: Never
            containers:
              - name: ray-worker
                image: registry.example.com/parsim:1
                resources: # Ray takes its count of CPUs from the limit.
                  requests: {cpu: "4", memory: 8Gi}
                  limits: {cpu: "4", memory: 8Gi}
