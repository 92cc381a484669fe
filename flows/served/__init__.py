"""What only `alm serve` needs: the deployments, their forms and schedules, and the server of reports."""
