# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]

tests:
  - name: stalled, in each way
    interval: 1m
    input_series:
      # The intake has input, but stops committing for a while.
      - { series: 'pricestream_running_instances{stage="intake"}', values: 1x40 }
      - { series: 'pricestream_ready_instances{stage="intake"}', values: 1x40 }
      - { series: 'pricestream_consumer_lag_offsets{stage="intake",partition="0"}', values: 50x40 }
      - { series: 'pricestream_commits_total{stage="intake"}', values: 0+10x9 90x14 100+10x15 }
      # The processor is not ready.
      - { series: 'pricestream_running_instances{stage="processor"}', values: 1x40 }
      - { series: 'pricestream_ready_instances{stage="processor"}', values: 1x9 0x14 1x15 }
      # The windower is down.
      - { series: 'pricestream_running_instances{stage="windower"}', values: 1x9 stale _x14 1x15 }
      # The ranker is in a crash loop.
      - { series: 'pricestream_running_instances{stage="ranker"}', values: 1x12 stale 1x2 stale 1x22 }
      - { series: 'pricestream_ready_instances{stage="ranker"}', values: 1x9 0x2 stale 0x2 stale 0x6 1x15 }
    alert_rule_test:
      - { alertname: PricestreamStalled, eval_time: 14m, exp_alerts: [] }
      - alertname: PricestreamStalled
        eval_time: 20m
        exp_alerts:
          - exp_labels: { stage: intake, severity: critical }
            exp_annotations: { summary: "The intake is down, is not ready, or is not committing its input." }
          - exp_labels: { stage: processor, severity: critical }
            exp_annotations: { summary: "The processor is down, is not ready, or is not committing its input." }
          - exp_labels: { stage: windower, severity: critical }
            exp_annotations: { summary: "The windower is down, is not ready, or is not committing its input." }
          - exp_labels: { stage: ranker, severity: critical }
            exp_annotations: { summary: "The ranker is down, is not ready, or is not committing its input." }
      - { alertname: PricestreamStalled, eval_time: 30m, exp_alerts: [] }

  - name: a stage with no input is not stalled
    interval: 1m
    input_series:
      - { series: 'pricestream_running_instances{stage="intake"}', values: 1x20 }
      - { series: 'pricestream_running_instances{stage="processor"}', values: 1x20 }
      - { series: 'pricestream_running_instances{stage="windower"}', values: 1x20 }
      - { series: 'pricestream_running_instances{stage="ranker"}', values: 1x20 }
      - { series: 'pricestream_consumer_lag_offsets{stage="intake",partition="0"}', values: 0x20 }
      - { series: 'pricestream_commits_total{stage="intake"}', values: 7x20 }
    alert_rule_test:
      - { alertname: PricestreamStalled, eval_time: 20m, exp_alerts: [] }

  - name: lag that grows, but not lag that is small or shrinks
    interval: 1m
    input_series:
      - { series: 'pricestream_consumer_lag_offsets{stage="intake",partition="0"}', values: 0+500x20 0x10 }
      - { series: 'pricestream_consumer_lag_offsets{stage="processor",partition="0"}', values: 90000-500x30 }
      - { series: 'pricestream_consumer_lag_offsets{stage="windower",partition="0"}', values: 0+5x30 }
    alert_rule_test:
      - alertname: PricestreamLagGrowing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { stage: intake, severity: warning }
            exp_annotations: { summary: The intake has a growing backlog. }
      - { alertname: PricestreamLagGrowing, eval_time: 25m, exp_alerts: [] }

  - name: rejects rise from 1% to 20%, and end
    interval: 1m
    input_series:
      - { series: 'pricestream_events_total{outcome="valid"}', values: 0+400x60 }
      - { series: 'pricestream_events_total{outcome="blank"}', values: 0+9000x60 }
      - { series: 'pricestream_events_total{outcome="rejected"}', values: 0+4x19 100+100x19 2000x20 }
    alert_rule_test:
      - { alertname: PricestreamRejectRatio, eval_time: 19m, exp_alerts: [] }
      - alertname: PricestreamRejectRatio
        eval_time: 38m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 20% of the input is rejected. }
      - { alertname: PricestreamRejectRatio, eval_time: 50m, exp_alerts: [] }

  - name: a restore gets on, sticks, and is handed to another instance
    interval: 1m
    input_series:
      - { series: 'pricestream_restore_remaining_offsets{stage="windower"}', values: 9000-500x9 4500x20 }
      - { series: 'pricestream_running_instances{stage="windower"}', values: 1x30 }
      - { series: 'pricestream_ready_instances{stage="windower"}', values: 0x20 1x9 }
    alert_rule_test:
      - { alertname: PricestreamRestoreStuck, eval_time: 9m, exp_alerts: [] }
      - alertname: PricestreamRestoreStuck
        eval_time: 18m
        exp_alerts:
          - exp_labels: { stage: windower, severity: critical }
            exp_annotations: { summary: The windower is making no progress in restoring its state. }
      - { alertname: PricestreamRestoreStuck, eval_time: 25m, exp_alerts: [] }

  - name: input is lost in mid-run, and before an instance's first scrape
    interval: 1m
    input_series:
      - { series: 'pricestream_lost_input_offsets_total{stage="intake",instance="a"}', values: 0x9 70x110 }
      - { series: 'pricestream_lost_input_offsets_total{stage="intake",instance="b"}', values: _x60 70x60 }
    alert_rule_test:
      - { alertname: PricestreamInputLost, eval_time: 9m, exp_alerts: [] }
      - alertname: PricestreamInputLost
        eval_time: 35m
        exp_alerts: &lost
          - exp_labels: { stage: intake, severity: critical }
            exp_annotations: { summary: Kafka deleted input before the intake read it. }
      - { alertname: PricestreamInputLost, eval_time: 55m, exp_alerts: [] }
      - { alertname: PricestreamInputLost, eval_time: 61m, exp_alerts: *lost }
      - { alertname: PricestreamInputLost, eval_time: 100m, exp_alerts: [] }

  - name: a feed dies, stays dead through a restart under another name, and comes back
    interval: 1m
    input_series:
      - { series: 'pricestream_last_input_timestamp_seconds{stage="intake",instance="a"}', values: 60+60x9 600x9 stale }
      - {
          series: 'pricestream_last_input_timestamp_seconds{stage="intake",instance="b"}',
          values: _x21 600x8 1800+60x9,
        }
      - { series: 'pricestream_lag_seconds{stage="intake"}', values: 0x40 }
    alert_rule_test:
      - { alertname: PricestreamFeedStale, eval_time: 12m, exp_alerts: [] }
      - alertname: PricestreamFeedStale
        eval_time: 15m
        exp_alerts: &stale
          - exp_labels: { stage: intake, severity: critical }
            exp_annotations: { summary: No input is arriving for the intake. }
      - { alertname: PricestreamFeedStale, eval_time: 20m, exp_alerts: *stale }
      - { alertname: PricestreamFeedStale, eval_time: 22m, exp_alerts: *stale }
      - { alertname: PricestreamFeedStale, eval_time: 31m, exp_alerts: [] }

  - name: a feed that never sent anything is stale, but not one whose reader is stuck
    interval: 1m
    input_series:
      - { series: 'pricestream_last_input_timestamp_seconds{stage="intake"}', values: 0x20 }
      - { series: 'pricestream_last_input_timestamp_seconds{stage="quotes"}', values: 60x20 }
      - { series: 'pricestream_lag_seconds{stage="quotes"}', values: 0+60x20 }
    alert_rule_test:
      - { alertname: PricestreamFeedStale, eval_time: 2m, exp_alerts: [] }
      - { alertname: PricestreamFeedStale, eval_time: 10m, exp_alerts: *stale }

  - name: lag in seconds that lasts, but not a short one, nor the sum over instances
    interval: 1m
    input_series:
      - { series: 'pricestream_lag_seconds{stage="views"}', values: 0+60x15 0x10 }
      - { series: 'pricestream_lag_seconds{stage="intake"}', values: 0x7 90x3 0x14 }
      - { series: 'pricestream_lag_seconds{stage="processor",instance="a"}', values: 40x25 }
      - { series: 'pricestream_lag_seconds{stage="processor",instance="b"}', values: 40x25 }
    alert_rule_test:
      - alertname: PricestreamLagHigh
        eval_time: 10m
        exp_alerts:
          - exp_labels: { stage: views, severity: warning }
            exp_annotations: { summary: Input has waited 10m 0s for the views. }
      - { alertname: PricestreamLagHigh, eval_time: 17m, exp_alerts: [] }

  - name: every event is late for one window, and a fifth for the candles
    interval: 1m
    input_series:
      - { series: 'pricestream_events_total{outcome="valid"}', values: 0+500x60 }
      - { series: 'pricestream_late_events_total{window="3s/1s"}', values: 0x19 500+500x19 10000x20 }
      - { series: 'pricestream_late_events_total{window="1h"}', values: 0+5x60 }
      - { series: 'pricestream_candle_late_events_total{interval="1m"}', values: 0x19 100+100x19 2000x20 }
    alert_rule_test:
      - { alertname: PricestreamLateRatio, eval_time: 19m, exp_alerts: [] }
      - alertname: PricestreamLateRatio
        eval_time: 38m
        exp_alerts:
          - exp_labels: { window: 3s/1s, severity: warning }
            exp_annotations: { summary: 100% of the events are too late for the 3s/1s windows. }
          - exp_labels: { interval: 1m, severity: warning }
            exp_annotations: { summary: 20% of the events are too late for the 1m candles. }
      - { alertname: PricestreamLateRatio, eval_time: 50m, exp_alerts: [] }

  - name: no events, so none are late
    interval: 1m
    input_series:
      - { series: 'pricestream_events_total{outcome="valid"}', values: 70x30 }
      - { series: 'pricestream_late_events_total{window="3s/1s"}', values: 70x30 }
    alert_rule_test:
      - { alertname: PricestreamLateRatio, eval_time: 30m, exp_alerts: [] }

  - name: state that keeps growing, but not after one step, nor back to an earlier peak
    interval: 5m
    input_series:
      - { series: 'pricestream_state_entries{stage="processor"}', values: 0+100x72 stale 7400+100x106 18000x60 }
      - { series: 'pricestream_state_entries{stage="windower"}', values: 100x60 90000x180 }
      - { series: 'pricestream_state_entries{stage="ranker"}', values: 50000x6 0+200x234 }
    alert_rule_test:
      - { alertname: PricestreamStateGrowing, eval_time: 8h, exp_alerts: [] }
      - alertname: PricestreamStateGrowing
        eval_time: 12h
        exp_alerts:
          - exp_labels: { stage: processor, severity: warning }
            exp_annotations: { summary: The state of the processor keeps growing. }
      - { alertname: PricestreamStateGrowing, eval_time: 19h, exp_alerts: [] }
