groups:
  - name: pricestream
    rules:
      - record: stage:pricestream_consumer_lag_offsets:sum
        expr: sum by (stage) (pricestream_consumer_lag_offsets)

      # A stage that is down or not ready reports no lag, so those cases have their own conditions. All conditions give
      # the same labels, so that a crash loop, which moves from one to another, does not reset the five-minute timer.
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
          summary: "The {{ $labels.stage }} is down, is not ready, or is not committing its input."

      - alert: PricestreamLagGrowing
        expr: |
          stage:pricestream_consumer_lag_offsets:sum > 1000
            and stage:pricestream_consumer_lag_offsets:sum > stage:pricestream_consumer_lag_offsets:sum offset 5m
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.stage }} has a growing backlog."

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
          summary: "The {{ $labels.stage }} is making no progress in restoring its state."

      # A stage usually detects lost input at start-up, before the first scrape, so `increase` does not see it.
      # The second condition covers that case.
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
