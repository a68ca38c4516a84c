# The gateway of scripts/demo, which puts the simulator's address in place of CARRIER,
# and an address or `off` in place of CONSOLE.
site: town.site
console: "CONSOLE"

# The demo's silent carrier is no reason for an alarm.
alarms: {failed-bids: 5}

sources:
  carrier: {type: e2, connect: "CARRIER", timeout: 2s}

steering:
  - keys: 2125550100-2125550199
    source: carrier
    esn: 101
    company: DEMO
    psap-id: "001"
    name: WIRELESS CALLER
    police: ANYTOWN POLICE
    fire: ANYTOWN FIRE
    ems: ANY COUNTY EMS

psaps:
  county: {listen: "127.0.0.1:0", layout: nena-z-height, ali-id: A1}
