# A station and a three-node NATS cluster. docs/station.md gives the steps that come before `up`.
x-node: &node
  image: nats:2.11
  command: [--config, nats.conf]
  working_dir: /node
  restart: unless-stopped

services:
  eegmon:
    build: ../..
    command: [station, --config, /etc/eegmon/eegmon.toml]
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    ports: ["8750:8750"]
    volumes:
      - ./:/etc/eegmon:ro
      - data:/data
  nats-1:
    <<: *node
    ports: ["4222:4222"]
    volumes:
      - { type: volume, source: data, target: /node, volume: { subpath: nodes/node-1 } }
  nats-2:
    <<: *node
    ports: ["4223:4222"]
    volumes:
      - { type: volume, source: data, target: /node, volume: { subpath: nodes/node-2 } }
  nats-3:
    <<: *node
    ports: ["4224:4222"]
    volumes:
      - { type: volume, source: data, target: /node, volume: { subpath: nodes/node-3 } }

volumes:
  data:
