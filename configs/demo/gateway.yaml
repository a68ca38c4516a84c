# The gateway of scripts/demo, which puts the simulator's address in place of CARRIER.
site: town.site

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
