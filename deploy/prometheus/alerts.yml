groups:
  - name: pricestream
    rules:
      - record: stage:pricestream_consumer_lag_offsets:sum
        expr: sum by (stage) (pricestream_consumer_lag_offsets)

      - record: stage:pricestream_state_entries:sum
        expr: sum by (stage) (pricestream_state_entries)

      # A stage that is down or not ready reports no lag in offsets, so those cases have their own conditions. All give
      # the same labels, so that a crash loop, which moves from one to another, does not reset the five-minute timer.
      # The views are optional. If you run them, add an `absent` line for them too.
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

      # The time of the last input has not changed. That needs no clock, and holds through a restart of the intake.
      # If input is waiting, it is the intake that is stuck, and not the feed.
      - alert: PricestreamFeedStale
        expr: |
          max by (stage) (max_over_time(pricestream_last_input_timestamp_seconds[2m]))
            == min by (stage) (min_over_time(pricestream_last_input_timestamp_seconds[2m]))
            unless on (stage) pricestream_lag_seconds > 60
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "No input is arriving for the {{ $labels.stage }}."

      - alert: PricestreamLagHigh
        expr: max by (stage) (pricestream_lag_seconds) > 60
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Input has waited {{ $value | humanizeDuration }} for the {{ $labels.stage }}."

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

      # The windower may be working through a backlog, and then counts more events than the intake does.
      - alert: PricestreamLateRatio
        expr: |
          clamp_max(
            (
                sum by (window) (rate(pricestream_late_events_total[5m]))
              or sum by (interval) (rate(pricestream_candle_late_events_total[5m]))
            ) / on () group_left sum(rate(pricestream_events_total{outcome="valid"}[5m])),
            1
          ) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: >-
            {{ $value | humanizePercentage }} of the events are too late for the
            {{ with $labels.window }}{{ . }} windows{{ else }}{{ $labels.interval }} candles{{ end }}.

      # It compares peaks, so state that rises and falls with the trading day, or dips in a rebalance, is not growing.
      - alert: PricestreamStateGrowing
        expr: |
          max_over_time(stage:pricestream_state_entries:sum[30m])
            - max_over_time(stage:pricestream_state_entries:sum[7d] offset 3h) > 1000
        for: 6h
        labels: { severity: warning }
        annotations:
          summary: "The state of the {{ $labels.stage }} keeps growing."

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
