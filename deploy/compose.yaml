# From this folder: docker compose up -d, then docker compose logs for the first password.
services:
  tapetum:
    build: ..
    image: tapetum
    restart: unless-stopped
    # ONVIF discovery, mDNS, RTSP over UDP and WebRTC need the host's own addresses.
    network_mode: host
    command: [serve, --source, "v4l2:/dev/video0", --i2c, /dev/i2c-1]
    devices:
      - /dev/video0
      - /dev/i2c-1
      # A hardware encoder: /dev/video11 on a Raspberry Pi 4, /dev/dri/renderD128 on a PC.
      - ${ENCODER_DEVICE:-/dev/null}
      # Add /dev/media0, /dev/v4l-subdev0 and /dev/gpiochip0 if the configuration uses them.
    group_add:
      - video
      - ${I2C_GID:?set I2C_GID to the output of stat -c %g /dev/i2c-1}
      # For a render node, the output of stat -c %g /dev/dri/renderD128.
      - ${RENDER_GID:-nogroup}
    volumes:
      - ./tapetum.toml:/etc/tapetum/tapetum.toml:ro
      - /etc/localtime:/etc/localtime:ro
      - state:/var/lib/tapetum
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  state:
