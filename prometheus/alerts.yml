# Alert rules for the console's /metrics. docs/reference/console.md says how to use them.
groups:
  - name: uklink-gateway
    rules:
      - alert: GatewayMetricsMissing
        expr: absent(gateway_up) or up{job="uklink-gateway"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The console gives no metrics, so nothing is known of the gateway."

      - alert: GatewayPartDown
        expr: gateway_up == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "The gateway cannot use its {{ $labels.part }}."

      - alert: GatewayServiceDown
        expr: gateway_workers_alive == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "No worker is alive: files are not answered, and jobs do not run."

      - alert: GatewayWorkerDown
        expr: gateway_conditions{kind="worker"} > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "A worker has hung or died. Others are still at work."

      - alert: GatewayJobsOverdue
        expr: gateway_conditions{kind="overdue"} > 0
        for: 15m
        labels:
          severity: critical
        annotations:
          summary: "Calendar jobs are overdue."

      - alert: GatewayJobFailed
        expr: gateway_job_failed == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The job {{ $labels.name }} failed."

      - alert: GatewayDaysMissing
        expr: gateway_conditions{kind=~"calorific_value|unallocated"} > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "Gas days are incomplete ({{ $labels.kind }}). gateway status lists them."

      - alert: GatewayNeedsAttention
        expr: gateway_conditions{kind!~"refused|service|worker|overdue|job|calorific_value|unallocated"} > 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "Something needs attention ({{ $labels.kind }}). gateway status says what."
