apiVersion: 1
datasources:
  - name: maba
    uid: maba
    type: grafana-postgresql-datasource
    url: postgres:5432
    user: grafana
    jsonData: {database: app, sslmode: disable, postgresVersion: 1500}
    secureJsonData: {password: maba-example}
