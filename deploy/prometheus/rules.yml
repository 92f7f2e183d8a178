# Rates run from 20 to 2,000 Hz, so timing limits are shares of the rig's own mean period, or of a role's cycle.
# `railhil_running` is 1 only in a real-time run: it keeps idle, paused and lockstep rigs quiet.
# Each group states its interval: the Prometheus operator's default, 30 s, is as long as a stop.
groups:
  - name: railhil-records
    interval: 2s
    rules:
      - record: rig:railhil_running:max
        expr: max by (rig) (railhil_running)
      - record: rig:railhil_ticks:increase15m
        expr: sum by (rig) (increase(railhil_ticks_total{role="gateway"}[15m]))
      - record: rig:railhil_period_seconds:mean1m
        expr: >-
          sum by (rig) (rate(railhil_period_seconds_sum[1m]))
          / (sum by (rig) (rate(railhil_period_seconds_count[1m])) > 0)
      - record: rig:railhil_period_seconds:p99_1m
        expr: histogram_quantile(0.99, sum by (rig, le) (rate(railhil_period_seconds_bucket[1m]))) >= 0
      - record: rig:railhil_jitter_seconds:p99_1m
        expr: histogram_quantile(0.99, sum by (rig, le) (rate(railhil_jitter_seconds_bucket[1m]))) >= 0
      - record: rig:railhil_latency_seconds:p99_1m
        expr: histogram_quantile(0.99, sum by (rig, le) (rate(railhil_latency_seconds_bucket[1m]))) >= 0
      - record: rig:railhil_sensor_to_actuator_seconds:p99_1m
        expr: histogram_quantile(0.99, sum by (rig, le) (rate(railhil_sensor_to_actuator_seconds_bucket[1m]))) >= 0
      - record: rig_role:railhil_compute_seconds:p99_1m
        expr: histogram_quantile(0.99, sum by (rig, role, le) (rate(railhil_compute_seconds_bucket[1m]))) >= 0
      - record: rig:railhil_late_ticks:ratio1m
        expr: >-
          sum by (rig) (rate(railhil_late_ticks_total[1m]))
          / (sum by (rig) (rate(railhil_ticks_total{role="gateway"}[1m])) > 0)
      - record: rig_role:railhil_cycle_seconds:max
        expr: max by (rig, role) (label_replace(railhil_cycle_seconds, "role", "$1", "service", "(.*)"))
      - record: rig_role:railhil_late_cycles:ratio1m
        expr: >-
          sum by (rig, role) (label_replace(rate(railhil_late_cycles_total[1m]), "role", "$1", "service", "(.*)"))
          * rig_role:railhil_cycle_seconds:max
          / on (rig) group_left () (sum by (rig) (rate(railhil_period_seconds_sum[1m])) > 0)
      - record: rig:railhil_twin_realtime_factor:ratio1m
        expr: >-
          sum by (rig) (rate(railhil_twin_simulated_seconds_total[1m]))
          / (sum by (rig) (rate(railhil_twin_stepping_seconds_total[1m])) > 0)
      - record: rig_role:railhil_lease_held:sum
        expr: sum by (rig, role) (railhil_lease_held)

  - name: railhil-services
    interval: 2s
    rules:
      - alert: RailhilServiceDown
        expr: up{job="railhil"} == 0
        for: 6s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: {{ $labels.role }} does not answer"
          action: It has died, is frozen or is cut off. Read its log, then restart it.
      - alert: RailhilRoleMissing
        expr: count by (rig) (count by (rig, role) (up{job="railhil"})) < 7
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: a role has no scrape target"
          action: Find the pod that is not scheduled, or add the target to prometheus.yml.
      - alert: RailhilLoopStalled
        expr: railhil_loop_age_seconds > 2.5
        for: 6s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: the loop of {{ $labels.role }} has stopped turning"
          action: Read its log, look for a blocked disk or CPU throttling, then restart it.
      - alert: RailhilRedisLost
        expr: min by (rig, role) (railhil_bus_connected) == 0
        for: 6s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: {{ $labels.role }} cannot use Redis"
          action: If all roles say so, restart Redis. If only one does, check its network and password.
      - alert: RailhilNoLeaseHolder
        expr: >-
          rig_role:railhil_lease_held:sum == 0
          and on (rig, role) max by (rig, role) (railhil_bus_connected) == 1
        for: 10s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: no monitored copy of {{ $labels.role }} holds the lease"
          action: Look in `railhil status` for a copy that is not scraped, and check that Redis accepts writes.
      - alert: RailhilTwoLeaseHolders
        expr: rig_role:railhil_lease_held:sum > 1
        for: 6s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: several copies of {{ $labels.role }} claim the lease"
          action: Stop the run. Check that the copies use the same Redis, and that no two rigs share a name.
      - alert: RailhilStreamLag
        expr: >-
          max by (rig, role) (railhil_stream_lag_frames) > 20
          and on (rig) rig:railhil_running:max == 1
          unless max by (rig, role) (railhil_stream_lag_frames)
          * on (rig) group_left rig:railhil_period_seconds:mean1m < 0.2
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: {{ $labels.role }} is behind its streams"
          action: Give it more CPU; for the recorder, check the disk. Look for gap events in the run.

  - name: railhil-timing
    interval: 2s
    rules:
      - alert: RailhilPeriodIrregular
        expr: >-
          rig:railhil_period_seconds:p99_1m > 1.5 * rig:railhil_period_seconds:mean1m
          and on (rig) rig:railhil_running:max == 1
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: over 1 % of periods are half as long again as the mean"
          action: Look for CPU throttling, and for other work on the gateway's node.
      - alert: RailhilJitterHigh
        expr: >-
          rig:railhil_jitter_seconds:p99_1m > 0.2 * rig:railhil_period_seconds:mean1m
          and on (rig) rig:railhil_running:max == 1
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: over 1 % of ticks begin a fifth of a period late"
          action: Check in `railhil status` that SCHED_FIFO was granted, and give the gateway its own core.
      - alert: RailhilComputeSlow
        expr: >-
          rig_role:railhil_compute_seconds:p99_1m{role!~"estimator|recorder"}
          > on (rig) group_left 0.5 * rig:railhil_period_seconds:mean1m
          and on (rig) rig:railhil_running:max == 1
          unless rig_role:railhil_compute_seconds:p99_1m <= 0.5 * rig_role:railhil_cycle_seconds:max
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: {{ $labels.role }} computes for over half of its cycle"
          action: Give it more CPU, or lower the scenario's rate.
      - alert: RailhilLatencyHigh
        expr: >-
          rig:railhil_sensor_to_actuator_seconds:p99_1m > 0.6 * rig:railhil_period_seconds:mean1m
          and on (rig) rig:railhil_running:max == 1
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: sensor to actuator takes over 60 % of a period"
          action: Find the slow controller by its compute time. If there is none, move Redis to the loop's node.
      - alert: RailhilTicksLate
        expr: >-
          (rig:railhil_late_ticks:ratio1m > 0.01 or max by (rig) (rig_role:railhil_late_cycles:ratio1m) > 0.01)
          and on (rig) rig:railhil_running:max == 1
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: over 1 % of the ticks, or of a controller's cycles, miss a deadline"
          action: Do not trust this run's timing. Find the cause in the jitter and compute panels, then repeat it.
      - alert: RailhilTwinSlow
        expr: >-
          rig:railhil_twin_realtime_factor:ratio1m < 2
          and on (rig) rig:railhil_running:max == 1
        for: 10s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: the twin runs at under twice real time"
          action: Give the plant its own core, or use a shorter train or the lockstep clock.

  - name: railhil-control
    interval: 2s
    rules:
      - alert: RailhilInputStale
        expr: >-
          max by (rig, input) (railhil_input_age_seconds) > 0.1
          and on (rig) rig:railhil_running:max == 1
        for: 4s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: the gateway has no fresh frames from {{ $labels.input }}"
          action: Unless the scenario drops that service, check it and its link to Redis.
      - alert: RailhilBoardInputStale
        expr: >-
          railhil_board_input_age_seconds > 0.5
          and on (rig, instance) railhil_armed == 1
        for: 4s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: armed board {{ $labels.board }} sends no valid inputs"
          action: Read the cause in `railhil status`, and check the board's power, cable and wiring.
      - alert: RailhilFallbackActive
        expr: max by (rig, controller) (railhil_fallback) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: the fail-safe action has replaced {{ $labels.controller }}"
          action: Unless the scenario drops that controller, read its log and restart it.
      - alert: RailhilTripped
        expr: >-
          max by (rig) (railhil_tripped) == 1
          and on (rig) (rig:railhil_ticks:increase15m > 0 or railhil_board_input_age_seconds)
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: the rig has tripped, or its run has failed"
          action: Read the cause in `railhil status` and mend it. With boards, then run `railhil switch --reset`.
      - alert: RailhilSourceNotArmed
        expr: >-
          max by (rig, source) (railhil_source{source!="twin"}) == 1
          and on (rig) max by (rig) (railhil_armed) == 0
          and on (rig) rig:railhil_running:max == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.rig }}: a run uses the {{ $labels.source }} source with disarmed outputs"
          action: Commands no longer reach the boards. Stop the run, and find out why they were disarmed.
      - alert: RailhilShadowDiverged
        expr: max by (rig) (railhil_shadow_diverged) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: twin and hardware disagree"
          action: See which residual grew, then check that sensor's scale in the map and the train's parameters.
      - alert: RailhilBrakeFaulty
        expr: >-
          max by (rig, cars, diagnosis) (railhil_brake_diagnosis{diagnosis=~"weak|cut out|dragging"}) == 1
          and on (rig) rig:railhil_ticks:increase15m > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.rig }}: the brake of car {{ $labels.cars }} is {{ $labels.diagnosis }}"
          action: Unless the scenario injects this fault, inspect that brake and its pressure gauge.
