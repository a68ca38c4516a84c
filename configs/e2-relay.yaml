# Between an existing ALI and a carrier's MPC. docs/e2-relay.md describes every key.
# Point the ALI at the listen address in place of the MPC's.

# site: county.site                # From aligate-site build. Without it every answer passes unchanged.

relays:
  to-carrier-a:                    # The ALI connects to the gateway, and the gateway to the MPC.
    type: e2
    listen: "127.0.0.1:7301"
    connect: ["127.0.0.1:7101", "127.0.0.1:7102"]   # The first that answers.
    loc-length: 60                 # The most that the ALI takes in LOC.

  to-carrier-b:                    # The MPC connects to the gateway, and the gateway to the ALI.
    type: e2
    mpc: {listen: "127.0.0.1:7302"}
    ali: {connect: "127.0.0.1:7401"}
    watch-only: true               # Changes nothing, and only records.
