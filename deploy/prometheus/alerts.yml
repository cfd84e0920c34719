# Alert rules for cameras scraped under the job name "tapetum".
groups:
  - name: tapetum
    rules:
      - alert: CameraUnreachable
        expr: up{job="tapetum"} == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} does not answer" }
      - alert: CameraHasNoPicture
        expr: tapetum_healthy == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} gets no frames from its sensor" }
      - alert: CameraSourceRestarts
        expr: increase(tapetum_source_restarts_total[30m]) > 3
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} keeps losing its sensor; check cable and power" }
      - alert: CameraBusErrors
        expr: increase(tapetum_i2c_errors_total[30m]) > 10
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} has I2C errors" }
      - alert: CameraEncoderFails
        expr: increase(tapetum_stream_encoder_failures_total[30m]) > 2
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} keeps restarting its {{ $labels.stream }} encoder" }
      - alert: CameraOverloaded
        expr: tapetum_frame_divisor > 1
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} cannot keep up and has lowered its frame rate" }
      # The sensors are rated to 85 C ambient.
      - alert: CameraSensorHot
        expr: tapetum_sensor_temperature_celsius > 85
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} has a sensor at {{ $value }} C" }
      - alert: CameraPasswordGuessing
        expr: increase(tapetum_login_failures_total[15m]) > 30
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} sees many failed logins; its log has the addresses" }
