# The gateway's config; see aligate.yaml(5). There are more examples in /usr/share/doc/aligate/configs.
# After a change: aligate check --config /etc/aligate/gateway.yaml && systemctl reload aligate

# site: /var/lib/aligate/county.site      # From aligate-site build. Without it there is no height or floor.
control: /run/aligate/control.sock        # For status, reload and capture.
# journal: /var/log/aligate/journal.jsonl # Holds callers' numbers and locations.

sources:
  carrier-a:
    type: e2
    connect: ["127.0.0.1:7101"]
    esme-id: ALI1

steering:
  - {keys: 2125550100-2125550199, source: carrier-a}

psaps:
  county:
    listen: "127.0.0.1:7001"
    layout: nena-z-height
