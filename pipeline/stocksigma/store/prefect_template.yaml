# A Prefect deployment of `stocksigma run` for this folder. With PREFECT_API_URL set, here:
#
#   prefect work-pool create stocksigma --type process
#   prefect --no-prompt deploy --all
#   prefect worker start --pool stocksigma
#
# The worker needs stocksigma installed. It works in the folder where you ran `prefect deploy`;
# if it knows that folder by another path, add a `pull` step of set_working_directory.
name: stocksigma

deployments:
  - name: sigma
    description: Sigma and buffers from the assessments in data/raw
    entrypoint: stocksigma_flows.sigma_flow
    parameters:
      inputs: [data/raw]
      out: data/processed
      report: true
    work_pool:
      name: stocksigma
    schedules:
      - cron: "0 6 * * *"
        timezone: UTC
