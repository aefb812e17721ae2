groups:
  - name: lotcut
    rules:
      # A running job answers several times a second, whatever its time limit and its checkpoints.
      - alert: LotcutCampaignStalled
        expr: |
          lotcut_jobs_pending + lotcut_jobs_running > 0
          and time() - lotcut_last_result_timestamp_seconds > 900
          and time() - lotcut_campaign_start_timestamp_seconds > 900
          unless time() - lotcut_last_heartbeat_timestamp_seconds <= 900
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} jobs are left, with no result and no sign of life for 15 minutes"

      # The rows in the folder, so a rerun clears it only by mending them.
      - alert: LotcutJobErrors
        expr: lotcut_jobs_stored{status="error"} > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} jobs ended in an error; lotcut campaign status gives the causes"

      - alert: LotcutWorkerRestarts
        expr: increase(lotcut_worker_restarts_total[15m]) >= 3
        labels:
          severity: warning
        annotations:
          summary: Workers keep dying; look for lost machines or a lack of memory

      - alert: LotcutStoreFailing
        expr: increase(lotcut_store_retries_total[5m]) >= 3
        labels:
          severity: warning
        annotations:
          summary: The store refuses reads or writes; the campaign stops if that lasts
