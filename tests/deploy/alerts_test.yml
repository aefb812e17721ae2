# For `promtool test rules`. Each alert fires when it should, and is silent on its near miss.
rule_files:
  - ../../deploy/prometheus/alerts.yml

tests:
  - name: only the campaign with work left and no sign of life is stalled
    interval: 1m
    input_series:
      - {series: 'lotcut_jobs_pending{instance="stuck"}', values: 5x30}
      - {series: 'lotcut_jobs_running{instance="stuck"}', values: 2x30}
      - {series: 'lotcut_last_result_timestamp_seconds{instance="stuck"}', values: 0x30}
      - {series: 'lotcut_campaign_start_timestamp_seconds{instance="stuck"}', values: 0x30}
      - {series: 'lotcut_last_heartbeat_timestamp_seconds{instance="stuck"}', values: 0x30}

      - {series: 'lotcut_jobs_pending{instance="long jobs"}', values: 5x30}
      - {series: 'lotcut_jobs_running{instance="long jobs"}', values: 2x30}
      - {series: 'lotcut_last_result_timestamp_seconds{instance="long jobs"}', values: 0x30}
      - {series: 'lotcut_campaign_start_timestamp_seconds{instance="long jobs"}', values: 0x30}
      - {series: 'lotcut_last_heartbeat_timestamp_seconds{instance="long jobs"}', values: 0+60x30}

      - {series: 'lotcut_jobs_pending{instance="short jobs"}', values: 5x30}
      - {series: 'lotcut_jobs_running{instance="short jobs"}', values: 2x30}
      - {series: 'lotcut_last_result_timestamp_seconds{instance="short jobs"}', values: 0+60x30}
      - {series: 'lotcut_campaign_start_timestamp_seconds{instance="short jobs"}', values: 0x30}
      - {series: 'lotcut_last_heartbeat_timestamp_seconds{instance="short jobs"}', values: 0x30}

      - {series: 'lotcut_jobs_pending{instance="just begun"}', values: _x15 5x14}
      - {series: 'lotcut_jobs_running{instance="just begun"}', values: _x15 2x14}
      - {series: 'lotcut_last_result_timestamp_seconds{instance="just begun"}', values: _x15 0x14}
      - {series: 'lotcut_campaign_start_timestamp_seconds{instance="just begun"}', values: _x15 900x14}
      - {series: 'lotcut_last_heartbeat_timestamp_seconds{instance="just begun"}', values: _x15 0x14}

      - {series: 'lotcut_jobs_pending{instance="done"}', values: 0x30}
      - {series: 'lotcut_jobs_running{instance="done"}', values: 0x30}
      - {series: 'lotcut_last_result_timestamp_seconds{instance="done"}', values: 0x30}
      - {series: 'lotcut_campaign_start_timestamp_seconds{instance="done"}', values: 0x30}
      - {series: 'lotcut_last_heartbeat_timestamp_seconds{instance="done"}', values: 0x30}
    alert_rule_test:
      - {eval_time: 14m, alertname: LotcutCampaignStalled}
      - eval_time: 25m
        alertname: LotcutCampaignStalled
        exp_alerts:
          - exp_labels: {severity: critical, instance: stuck}
            exp_annotations:
              summary: 7 jobs are left, with no result and no sign of life for 15 minutes

  - name: an error counts even if it came before the first scrape
    interval: 1m
    input_series:
      - {series: 'lotcut_jobs_stored{instance="bad", status="error"}', values: 2x5}
      - {series: 'lotcut_jobs_stored{instance="good", status="error"}', values: 0x5}
      - {series: 'lotcut_jobs_stored{instance="good", status="infeasible"}', values: 0+1x5}
    alert_rule_test:
      - eval_time: 3m
        alertname: LotcutJobErrors
        exp_alerts:
          - exp_labels: {severity: warning, instance: bad, status: error}
            exp_annotations:
              summary: 2 jobs ended in an error; lotcut campaign status gives the causes

  - name: one restart or retry is routine, and many are not
    interval: 1m
    input_series:
      - {series: 'lotcut_worker_restarts_total{instance="often"}', values: 0+1x10 10x30}
      - {series: 'lotcut_worker_restarts_total{instance="once"}', values: 0x5 1x35}
      - {series: 'lotcut_store_retries_total{instance="often"}', values: 0+2x10 20x30}
      - {series: 'lotcut_store_retries_total{instance="once"}', values: 0x7 1x33}
    alert_rule_test:
      - eval_time: 10m
        alertname: LotcutWorkerRestarts
        exp_alerts:
          - exp_labels: {severity: warning, instance: often}
            exp_annotations:
              summary: Workers keep dying; look for lost machines or a lack of memory
      - eval_time: 10m
        alertname: LotcutStoreFailing
        exp_alerts:
          - exp_labels: {severity: warning, instance: often}
            exp_annotations:
              summary: The store refuses reads or writes; the campaign stops if that lasts
      - {eval_time: 35m, alertname: LotcutWorkerRestarts}
      - {eval_time: 35m, alertname: LotcutStoreFailing}
