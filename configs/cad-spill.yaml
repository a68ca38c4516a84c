# A gateway in the one-way feed from call-handling equipment to CAD and mapping.
# docs/spills.md describes every key.

# site: county.site                # From aligate-site build. Without it nothing is added.

relays:
  dispatch:
    type: spill
    listen: "127.0.0.1:7401"       # The call-handling equipment connects here.
    layout: zunc                   # The screen that it sends.
    receivers:
      cad:
        connect: "127.0.0.1:7402"
        layout: as-received
        check-character: true
        acknowledge: true
        heartbeat: 60s
      map:
        listen: "127.0.0.1:7403"
        layout: nena-z-height
