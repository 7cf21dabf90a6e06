global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: pricestream
    # Compose's DNS returns every replica of a service, so replicas added with `--scale` are scraped too.
    dns_sd_configs:
      - names: [intake, processor, windower, ranker, views, dashboard, simulator]
        type: A
        port: 9464
        refresh_interval: 10s
    relabel_configs:
      - { source_labels: [__meta_dns_name], target_label: service }
