# Deployments for a Prefect server of your own. docs/prefect.md explains them.
#
#   prefect work-pool create cavado --type process
#   prefect deploy --all
#   prefect worker start --pool cavado
#
# The worker needs cavado installed. Runs start in the folder from which they were deployed, and
# take the store, the options and the secrets from its cavado.toml or the worker's variables.
name: cavado

definitions:
  work_pool: &work_pool
    name: cavado

deployments:
  - name: cavado
    entrypoint: cavado.scheduled.scheduled_daily
    work_pool: *work_pool
    schedules:
      # With mode = "day-ahead", add "0 10 * * *" for the morning's bids, and make it first_at.
      - cron: "30 14 * * *"
        timezone: Europe/Madrid
    parameters:
      first_at: "14:30"

  - name: cavado
    entrypoint: flows.planning.flow.run_flow
    work_pool: *work_pool

  - name: cavado
    entrypoint: flows.backfill.flow.backfill_flow
    work_pool: *work_pool
