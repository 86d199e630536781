apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: boxfarm
resources:
  - redis.yaml
  - api.yaml
  - worker.yaml
  - flower.yaml
  - scaling.yaml
images:
  - name: boxfarm
    # Where you have pushed the image.
    newName: boxfarm
    newTag: 0.1.0
