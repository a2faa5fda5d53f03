apiVersion: 1
providers:
  - name: maba
    type: file
    options: {path: /etc/grafana/provisioning/dashboards}
