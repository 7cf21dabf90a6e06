apiVersion: 1
providers:
  - name: pricestream
    type: file
    options: { path: /etc/grafana/dashboards }
