"""How work is started: Prefect flows, schedules and the command line. Private."""
