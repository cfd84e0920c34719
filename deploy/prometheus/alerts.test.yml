# Each alert fires for the failing camera, gate, and not for the healthy one, yard.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="tapetum",instance="gate"}', values: 0x30 }
      - { series: 'up{job="tapetum",instance="yard"}', values: 1x30 }
      - { series: 'tapetum_healthy{instance="gate"}', values: 0x30 }
      - { series: 'tapetum_healthy{instance="yard"}', values: 1x30 }
      - { series: 'tapetum_source_restarts_total{instance="gate"}', values: 0+1x30 }
      - { series: 'tapetum_source_restarts_total{instance="yard"}', values: 1x30 }
      - { series: 'tapetum_i2c_errors_total{instance="gate"}', values: 0+1x30 }
      - { series: 'tapetum_i2c_errors_total{instance="yard"}', values: 1x30 }
      - { series: 'tapetum_stream_encoder_failures_total{stream="main",instance="gate"}', values: 0+1x30 }
      - { series: 'tapetum_stream_encoder_failures_total{stream="main",instance="yard"}', values: 1x30 }
      - { series: 'tapetum_frame_divisor{instance="gate"}', values: 2x30 }
      - { series: 'tapetum_frame_divisor{instance="yard"}', values: 1x30 }
      - { series: 'tapetum_sensor_temperature_celsius{instance="gate"}', values: 90x30 }
      - { series: 'tapetum_sensor_temperature_celsius{instance="yard"}', values: 50x30 }
      - { series: 'tapetum_login_failures_total{instance="gate"}', values: 0+5x30 }
      - { series: 'tapetum_login_failures_total{instance="yard"}', values: 1x30 }
    alert_rule_test:
      - eval_time: 20m
        alertname: CameraUnreachable
        exp_alerts:
          - exp_labels: { job: tapetum, instance: gate, severity: critical }
            exp_annotations: { summary: gate does not answer }
      - eval_time: 20m
        alertname: CameraHasNoPicture
        exp_alerts:
          - exp_labels: { instance: gate, severity: critical }
            exp_annotations: { summary: gate gets no frames from its sensor }
      - eval_time: 20m
        alertname: CameraSourceRestarts
        exp_alerts:
          - exp_labels: { instance: gate, severity: warning }
            exp_annotations: { summary: gate keeps losing its sensor; check cable and power }
      - eval_time: 20m
        alertname: CameraBusErrors
        exp_alerts:
          - exp_labels: { instance: gate, severity: warning }
            exp_annotations: { summary: gate has I2C errors }
      - eval_time: 20m
        alertname: CameraEncoderFails
        exp_alerts:
          - exp_labels: { stream: main, instance: gate, severity: warning }
            exp_annotations: { summary: gate keeps restarting its main encoder }
      - eval_time: 20m
        alertname: CameraOverloaded
        exp_alerts:
          - exp_labels: { instance: gate, severity: warning }
            exp_annotations: { summary: gate cannot keep up and has lowered its frame rate }
      - eval_time: 20m
        alertname: CameraSensorHot
        exp_alerts:
          - exp_labels: { instance: gate, severity: warning }
            exp_annotations: { summary: gate has a sensor at 90 C }
      - eval_time: 20m
        alertname: CameraPasswordGuessing
        exp_alerts:
          - exp_labels: { instance: gate, severity: warning }
            exp_annotations: { summary: gate sees many failed logins; its log has the addresses }
