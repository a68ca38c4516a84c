# An NG9-1-1 PSAP, and a carrier that still speaks E2. docs/held-mlp.md describes every key.
#
#   aligate simulate configs/scenario.yaml &
#   aligate serve --config configs/held-server.yaml &
#   curl http://127.0.0.1:7080/2125550150

# site: county.site                # From aligate-site build. Without it there is no floor.

sources:
  carrier-a:
    type: e2                       # Any kind will do, an ALI host too.
    connect: ["127.0.0.1:7101"]
    esme-id: ALI1

steering:
  - {keys: 2125550100-2125550199, source: carrier-a}

psaps:
  ng911:
    type: held
    listen: "127.0.0.1:7080"
    keys: [2125550100-2125550199]
    # Beyond loopback, give one or both:
    # allow: [192.0.2.0/24]
    # tls: {certificate: gateway.pem, key: gateway.key, ca: psap-ca.pem}
