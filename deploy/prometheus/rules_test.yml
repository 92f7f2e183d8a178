# promtool test rules rules_test.yml
# Each test lists every alert that fires. Rig `a` has the fault; rig `b` is a near miss, and must stay quiet.
rule_files: [rules.yml]
evaluation_interval: 5s

tests:
  - name: a dead service, against one missed scrape
    interval: 5s
    input_series:
      - {series: 'up{rig="a",role="gateway",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="plant",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="deceleration",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="slide",job="railhil"}', values: 0+0x12}
      - {series: 'up{rig="a",role="readhesion",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="estimator",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="recorder",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="gateway",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="plant",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="deceleration",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="readhesion",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="estimator",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="recorder",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="slide",job="railhil"}', values: 1+0x11 0}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilServiceDown",rig="a",role="slide"}', value: 1}

  - name: a role without a target, though another has two
    interval: 5s
    input_series:
      - {series: 'up{rig="a",role="gateway",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="plant",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="deceleration",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="readhesion",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="estimator",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="recorder",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="plant",job="railhil",instance="2"}', values: 1+0x12}
      - {series: 'up{rig="b",role="gateway",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="plant",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="deceleration",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="slide",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="readhesion",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="estimator",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="b",role="recorder",job="railhil"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilRoleMissing",rig="a"}', value: 1}

  - name: a stalled loop
    interval: 5s
    input_series:
      - {series: 'railhil_loop_age_seconds{rig="a",role="slide"}', values: 0+5x12}
      - {series: 'railhil_loop_age_seconds{rig="b",role="slide"}', values: 2+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilLoopStalled",rig="a",role="slide"}', value: 1}

  - name: a lost Redis, which also explains the lost lease
    interval: 5s
    input_series:
      - {series: 'railhil_bus_connected{rig="a",role="slide"}', values: 0+0x12}
      - {series: 'railhil_lease_held{rig="a",role="slide"}', values: 0+0x12}
      - {series: 'railhil_bus_connected{rig="b",role="slide"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilRedisLost",rig="a",role="slide"}', value: 1}

  - name: no holder, against a holder and its standby
    interval: 5s
    input_series:
      - {series: 'railhil_bus_connected{rig="a",role="slide"}', values: 1+0x12}
      - {series: 'railhil_bus_connected{rig="b",role="slide"}', values: 1+0x12}
      - {series: 'railhil_lease_held{rig="a",role="slide"}', values: 0+0x12}
      - {series: 'railhil_lease_held{rig="b",role="slide",instance="1"}', values: 0+0x12}
      - {series: 'railhil_lease_held{rig="b",role="slide",instance="2"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilNoLeaseHolder",rig="a",role="slide"}', value: 1}

  - name: two holders, against a takeover
    interval: 5s
    input_series:
      - {series: 'railhil_lease_held{rig="a",role="slide",instance="1"}', values: 1+0x12}
      - {series: 'railhil_lease_held{rig="a",role="slide",instance="2"}', values: 1+0x12}
      - {series: 'railhil_lease_held{rig="b",role="slide",instance="1"}', values: 1+0x12}
      - {series: 'railhil_lease_held{rig="b",role="slide",instance="2"}', values: 0+0x11 1}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilTwoLeaseHolders",rig="a",role="slide"}', value: 1}

  - name: stream lag, against the same in lockstep
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_stream_lag_frames{rig="a",role="recorder"}', values: 100+0x12}
      - {series: 'railhil_stream_lag_frames{rig="b",role="recorder"}', values: 100+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilStreamLag",rig="a",role="recorder"}', value: 1}

  - name: long periods at 100 Hz, against the same at 50 Hz
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_sum{rig="b",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="b",role="gateway"}', values: 0+250x12}
      - {series: 'railhil_period_seconds_bucket{rig="a",role="gateway",le="0.018"}', values: 0+0x12}
      - {series: 'railhil_period_seconds_bucket{rig="a",role="gateway",le="0.022"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_bucket{rig="a",role="gateway",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_bucket{rig="b",role="gateway",le="0.018"}', values: 0+0x12}
      - {series: 'railhil_period_seconds_bucket{rig="b",role="gateway",le="0.022"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_bucket{rig="b",role="gateway",le="+Inf"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilPeriodIrregular",rig="a"}', value: 1}

  - name: jitter at 100 Hz, against the same at 50 Hz
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_sum{rig="b",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="b",role="gateway"}', values: 0+250x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="a",role="gateway",le="0.002"}', values: 0+0x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="a",role="gateway",le="0.003"}', values: 0+500x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="a",role="gateway",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="b",role="gateway",le="0.002"}', values: 0+0x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="b",role="gateway",le="0.003"}', values: 0+500x12}
      - {series: 'railhil_jitter_seconds_bucket{rig="b",role="gateway",le="+Inf"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilJitterHigh",rig="a"}', value: 1}

  - name: a slow controller, against 50 Hz and a slow estimator
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_sum{rig="b",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="b",role="gateway"}', values: 0+250x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="0.005"}', values: 0+0x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="0.006"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="0.005"}', values: 0+0x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="0.006"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="estimator",le="0.02"}', values: 0+0x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="estimator",le="0.03"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="estimator",le="+Inf"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilComputeSlow",rig="a",role="slide"}', value: 1}

  - name: a plant at 1 kHz, with a slide controller that is slow for its 100 Hz, against one that is not
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_sum{rig="b",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 0+5000x12}
      - {series: 'railhil_period_seconds_count{rig="b",role="gateway"}', values: 0+5000x12}
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 0+5000x12}
      - {series: 'railhil_ticks_total{rig="b",role="gateway"}', values: 0+5000x12}
      - {series: 'railhil_late_ticks_total{rig="a",role="gateway"}', values: 0+25x12}
      - {series: 'railhil_late_ticks_total{rig="b",role="gateway"}', values: 0+2x12}
      - {series: 'railhil_late_cycles_total{rig="a",role="gateway",service="slide"}', values: 0+25x12}
      - {series: 'railhil_late_cycles_total{rig="b",role="gateway",service="slide"}', values: 0+2x12}
      - {series: 'railhil_cycle_seconds{rig="a",role="gateway",service="slide"}', values: 0.01+0x12}
      - {series: 'railhil_cycle_seconds{rig="b",role="gateway",service="slide"}', values: 0.01+0x12}
      - {series: 'railhil_stream_lag_frames{rig="a",role="recorder"}', values: 400+0x12}
      - {series: 'railhil_stream_lag_frames{rig="b",role="recorder"}', values: 45+0x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="0.002"}', values: 0+0x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="0.002"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="0.007"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="0.007"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="a",role="slide",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_compute_seconds_bucket{rig="b",role="slide",le="+Inf"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilComputeSlow",rig="a",role="slide"}', value: 1}
          - {labels: '{alertname="RailhilTicksLate",rig="a"}', value: 1}
          - {labels: '{alertname="RailhilStreamLag",rig="a",role="recorder"}', value: 1}

  - name: latency at 100 Hz, against the same at 50 Hz
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_period_seconds_sum{rig="b",role="gateway"}', values: 0+5x12}
      - {series: 'railhil_period_seconds_count{rig="b",role="gateway"}', values: 0+250x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="a",role="gateway",le="0.006"}', values: 0+0x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="a",role="gateway",le="0.007"}', values: 0+500x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="a",role="gateway",le="+Inf"}', values: 0+500x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="b",role="gateway",le="0.006"}', values: 0+0x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="b",role="gateway",le="0.007"}', values: 0+500x12}
      - {series: 'railhil_sensor_to_actuator_seconds_bucket{rig="b",role="gateway",le="+Inf"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilLatencyHigh",rig="a"}', value: 1}

  - name: 2 % late, against 0.8 %
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_ticks_total{rig="b",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_ticks_total{rig="a",role="slide"}', values: 0+500x12}
      - {series: 'railhil_ticks_total{rig="a",role="plant"}', values: 0+500x12}
      - {series: 'railhil_late_ticks_total{rig="a",role="gateway"}', values: 0+10x12}
      - {series: 'railhil_late_ticks_total{rig="b",role="gateway"}', values: 0+4x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilTicksLate",rig="a"}', value: 1}

  - name: a factor of 1.25, against 2.5
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_twin_simulated_seconds_total{rig="a",role="plant"}', values: 0+5x12}
      - {series: 'railhil_twin_simulated_seconds_total{rig="b",role="plant"}', values: 0+5x12}
      - {series: 'railhil_twin_stepping_seconds_total{rig="a",role="plant"}', values: 0+4x12}
      - {series: 'railhil_twin_stepping_seconds_total{rig="b",role="plant"}', values: 0+2x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilTwinSlow",rig="a"}', value: 1}

  - name: a silent plant, against a late one
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_input_age_seconds{rig="a",role="gateway",input="plant"}', values: 0.5+0x12}
      - {series: 'railhil_input_age_seconds{rig="b",role="gateway",input="plant"}', values: 0.02+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilInputStale",rig="a",input="plant"}', value: 1}

  - name: a silent board, armed and disarmed
    interval: 5s
    input_series:
      - {series: 'railhil_armed{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_armed{rig="b",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_board_input_age_seconds{rig="a",role="gateway",board="unit"}', values: 3+0x12}
      - {series: 'railhil_board_input_age_seconds{rig="b",role="gateway",board="unit"}', values: 3+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilBoardInputStale",rig="a",role="gateway",board="unit"}', value: 1}

  - name: a fallback
    interval: 5s
    input_series:
      - {series: 'railhil_fallback{rig="a",role="gateway",controller="slide"}', values: 1+0x12}
      - {series: 'railhil_fallback{rig="b",role="gateway",controller="slide"}', values: 0+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilFallbackActive",rig="a",controller="slide"}', value: 1}

  - name: a trip
    interval: 5s
    input_series:
      - {series: 'railhil_tripped{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_tripped{rig="b",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_ticks_total{rig="b",role="gateway"}', values: 0+500x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilTripped",rig="a"}', value: 1}

  - name: a latched trip with boards, against an old one without
    interval: 5s
    input_series:
      - {series: 'railhil_tripped{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_tripped{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 900+0x12}
      - {series: 'railhil_ticks_total{rig="b",role="gateway"}', values: 900+0x12}
      - {series: 'railhil_board_input_age_seconds{rig="a",role="gateway",board="unit"}', values: 0+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilTripped",rig="a"}', value: 1}

  - name: disarmed on hardware, against disarmed on the twin
    interval: 5s
    input_series:
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_running{rig="b",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_armed{rig="a",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_armed{rig="b",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_source{rig="a",role="gateway",source="hardware"}', values: 1+0x12}
      - {series: 'railhil_source{rig="b",role="gateway",source="hardware"}', values: 0+0x12}
      - {series: 'railhil_source{rig="b",role="gateway",source="twin"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilSourceNotArmed",rig="a",source="hardware"}', value: 1}

  - name: shadow divergence
    interval: 5s
    input_series:
      - {series: 'railhil_shadow_diverged{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_shadow_diverged{rig="b",role="gateway"}', values: 0+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilShadowDiverged",rig="a"}', value: 1}

  - name: faulty brakes, against healthy and unknown ones
    interval: 5s
    input_series:
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_ticks_total{rig="b",role="gateway"}', values: 0+500x12}
      - {series: 'railhil_brake_diagnosis{rig="a",role="estimator",cars="1",diagnosis="weak"}', values: 1+0x12}
      - {series: 'railhil_brake_diagnosis{rig="a",role="estimator",cars="2",diagnosis="cut out"}', values: 1+0x12}
      - {series: 'railhil_brake_diagnosis{rig="a",role="estimator",cars="3",diagnosis="dragging"}', values: 1+0x12}
      - {series: 'railhil_brake_diagnosis{rig="b",role="estimator",cars="1",diagnosis="weak"}', values: 0+0x12}
      - {series: 'railhil_brake_diagnosis{rig="b",role="estimator",cars="1",diagnosis="healthy"}', values: 1+0x12}
      - {series: 'railhil_brake_diagnosis{rig="b",role="estimator",cars="2",diagnosis="unknown"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples:
          - {labels: '{alertname="RailhilBrakeFaulty",rig="a",cars="1",diagnosis="weak"}', value: 1}
          - {labels: '{alertname="RailhilBrakeFaulty",rig="a",cars="2",diagnosis="cut out"}', value: 1}
          - {labels: '{alertname="RailhilBrakeFaulty",rig="a",cars="3",diagnosis="dragging"}', value: 1}

  - name: an idle rig, long after a bad run
    interval: 5s
    input_series:
      - {series: 'up{rig="a",role="gateway",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="plant",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="deceleration",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="slide",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="readhesion",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="estimator",job="railhil"}', values: 1+0x12}
      - {series: 'up{rig="a",role="recorder",job="railhil"}', values: 1+0x12}
      - {series: 'railhil_running{rig="a",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_armed{rig="a",role="gateway"}', values: 0+0x12}
      - {series: 'railhil_tripped{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_lease_held{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_bus_connected{rig="a",role="gateway"}', values: 1+0x12}
      - {series: 'railhil_loop_age_seconds{rig="a",role="gateway"}', values: 0.05+0x12}
      - {series: 'railhil_ticks_total{rig="a",role="gateway"}', values: 900+0x12}
      - {series: 'railhil_late_ticks_total{rig="a",role="gateway"}', values: 900+0x12}
      - {series: 'railhil_period_seconds_sum{rig="a",role="gateway"}', values: 9+0x12}
      - {series: 'railhil_period_seconds_count{rig="a",role="gateway"}', values: 900+0x12}
      - {series: 'railhil_source{rig="a",role="gateway",source="hardware"}', values: 1+0x12}
      - {series: 'railhil_brake_diagnosis{rig="a",role="estimator",cars="1",diagnosis="weak"}', values: 1+0x12}
    promql_expr_test:
      - expr: count without (alertstate, severity, job, instance) (ALERTS{alertstate="firing"})
        eval_time: 1m
        exp_samples: []
