# Wireline bids answered from provisioned records, which also hold the shell records of wireless keys.
#
#   aligate import --store configs/anytown.records --whole configs/anytown.nena
#   aligate serve --config configs/records.yaml
#   aligate bid 127.0.0.1:7001 2125550101      # a house
#   aligate bid 127.0.0.1:7001 2125550150      # a wireless key: its shell shows even with no carrier
sources:
  provisioned: {type: records, store: anytown.records}
  carrier-a: {type: e2, connect: ["127.0.0.1:7101"], esme-id: ALI1}

steering:
  - {keys: 2125550150-2125550199, source: carrier-a, shell: provisioned}
  - {keys: default, source: provisioned}

esns:
  101: {police: ANYTOWN POLICE, fire: ANYTOWN FIRE, ems: ANY COUNTY EMS}
  102: {police: ANY COUNTY SHERIFF, fire: HARBOR FIRE DISTRICT, ems: ANY COUNTY EMS}

classes:
  PBXB: BPBX    # This county's wording.

psaps:
  county: {listen: "127.0.0.1:7001", layout: nena-z-height}
