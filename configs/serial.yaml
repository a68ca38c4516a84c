# A PSAP on a pair of serial ALI links. docs/serial.md describes every key.

# site: county.site                # From aligate-site build. Without it there is no height or floor.

sources:
  carrier-a:
    type: e2
    connect: ["127.0.0.1:7101"]
    esme-id: ALI1

steering:
  - {keys: 2125550100-2125550199, source: carrier-a}

psaps:
  county:
    serial:
      - /dev/ttyS0                 # 1200 bit/s, 8 data bits, no parity, 1 stop bit.
      - device: /dev/serial/by-id/usb-EXAMPLE-if00-port0   # This name survives a replug.
        speed: 9600
        data-bits: 7
        parity: even
    layout: nena-z-height
