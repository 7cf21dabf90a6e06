# Every service reads these, and the Secret `pricestream`, which holds REDIS_URL and PRICESTREAM_TOKEN.
apiVersion: v1
kind: ConfigMap
metadata: { name: pricestream }
data:
  KAFKA_BROKERS: kafka:9092
  PRICESTREAM_PARTITIONS: "4"
  PRICESTREAM_WINDOW: 3s/1s
  PRICESTREAM_HOST: 0.0.0.0
  # Keep it well below the memory limit: the cache takes a fifth of the heap, and Kafka's buffers lie outside it.
  NODE_OPTIONS: --max-old-space-size=640
