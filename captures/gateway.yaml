# The gateway that recorded the simulated captures in this folder.
site: town.site

sources:
  carrier: {type: e2, connect: "127.0.0.1:7101", timeout: 2s}

steering:
  - keys: 2125550100-2125550199
    source: carrier
    esn: 101
    company: DEMO
    psap-id: "001"
    name: SIMULATED CALLER
    police: ANYTOWN POLICE
    fire: ANYTOWN FIRE
    ems: ANY COUNTY EMS

psaps:
  county: {listen: "127.0.0.1:7001", layout: nena-z-height, ali-id: A1, time-zone: America/New_York}

relays:
  dispatch:
    type: spill
    listen: "127.0.0.1:7401"
    layout: nena-z
    time-zone: America/New_York
    receivers:
      cad: {listen: "127.0.0.1:7402", layout: as-received, max-characters: 600}
