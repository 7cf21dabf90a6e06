# Settings for all services. They also read REDIS_URL and PRICESTREAM_TOKEN from the Secret `pricestream`.
# Pods read both only when they start, so restart them after a change.
apiVersion: v1
kind: ConfigMap
metadata: { name: pricestream }
data:
  KAFKA_BROKERS: kafka:9092
  PRICESTREAM_PARTITIONS: "4"
  PRICESTREAM_WINDOW: 3s/1s
  PRICESTREAM_CANDLES: 1m,1d
  PRICESTREAM_OUTLIER_ON: recent
  PRICESTREAM_HOST: 0.0.0.0
  # Keep the heap well below the memory limit, because the Kafka client's buffers are outside the heap.
  # The state cache uses up to a fifth of the heap.
  NODE_OPTIONS: --max-old-space-size=640
