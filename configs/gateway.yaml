# A gateway between one carrier and one PSAP. docs/configuration.md describes every key.
#
#   aligate simulate configs/scenario.yaml &
#   aligate serve --config configs/gateway.yaml &
#   aligate bid 127.0.0.1:7001 2125550150

# site: county.site                # From aligate-site build. Without it there is no height or floor.

sources:
  carrier-a:
    type: e2
    connect: ["127.0.0.1:7101"]    # List every redundant node.
    esme-id: ALI1
    timeout: 15s

steering:
  - keys: 2125550100-2125550199
    source: carrier-a
    esn: 101
    company: TEST
    police: ANYTOWN POLICE
    fire: ANYTOWN FIRE
    ems: ANY COUNTY EMS

psaps:
  county:
    listen: "127.0.0.1:7001"
    layout: nena-z-height
