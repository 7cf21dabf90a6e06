groups:
  - name: pricestream
    rules:
      - record: stage:pricestream_consumer_lag_offsets:sum
        expr: sum by (stage) (pricestream_consumer_lag_offsets)

      # A stage that is down or not ready reports no lag, so those cases are named too. All give the same labels:
      # a crash loop, which passes from one case to the next, does not restart the five minutes.
      - alert: PricestreamStalled
        expr: |
          count by (stage) (
              pricestream_consumer_lag_offsets > 0 and ignoring (partition) rate(pricestream_commits_total[2m]) == 0
            or pricestream_ready_instances < pricestream_running_instances
            or absent(pricestream_running_instances{stage="intake"})
            or absent(pricestream_running_instances{stage="processor"})
            or absent(pricestream_running_instances{stage="windower"})
            or absent(pricestream_running_instances{stage="ranker"})
          )
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The {{ $labels.stage }} is down, not ready, or has input and commits nothing."

      - alert: PricestreamLagGrowing
        expr: |
          stage:pricestream_consumer_lag_offsets:sum > 1000
            and stage:pricestream_consumer_lag_offsets:sum > stage:pricestream_consumer_lag_offsets:sum offset 5m
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.stage }} falls further and further behind."

      - alert: PricestreamRejectRatio
        expr: |
          sum(rate(pricestream_events_total{outcome="rejected"}[5m]))
            / sum(rate(pricestream_events_total{outcome!="blank"}[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the input is rejected."

      - alert: PricestreamRestoreStuck
        expr: |
          pricestream_restore_remaining_offsets > 0
            and changes(pricestream_restore_remaining_offsets[2m]) == 0
            and pricestream_ready_instances < pricestream_running_instances
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "The {{ $labels.stage }} does not get on with restoring its state."

      # A loss is mostly found at start-up, before the first scrape, where `increase` cannot see it.
      - alert: PricestreamInputLost
        expr: |
          count by (stage) (
              increase(pricestream_lost_input_offsets_total[30m]) > 0
            or (pricestream_lost_input_offsets_total > 0
                  unless last_over_time(pricestream_lost_input_offsets_total[1h] offset 30m))
          )
        labels: { severity: critical }
        annotations:
          summary: "Kafka deleted input before the {{ $labels.stage }} read it."
