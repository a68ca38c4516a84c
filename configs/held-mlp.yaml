# A legacy PSAP, and carriers that have left E2. docs/held-mlp.md describes every key.

# site: county.site                # From aligate-site build. Without it there is no height or floor.

sources:
  carrier-a:
    type: held
    url:                           # In order of preference. With {key} in it, a URL names the caller itself.
      - http://127.0.0.1:7401/held
      - http://127.0.0.1:7402/held
    identity: "tel:+1{key}"
    # For https URLs:
    # tls: {ca: carrier-ca.pem, certificate: gateway.pem, key: gateway.key}
    # location-hosts: [https://lrf.carrier.example]
  carrier-b:
    type: mlp
    url: http://127.0.0.1:7403/mlp
    version: 3.5
    client-id: county911
    # password-file: carrier-b.password

steering:
  - {keys: 2125550100-2125550149, source: carrier-a, esn: 101, police: ANYTOWN POLICE}
  - {keys: 2125550150-2125550199, source: carrier-b, esn: 101, police: ANYTOWN POLICE}

psaps:
  county:
    listen: "127.0.0.1:7001"
    layout: nena-z-height
