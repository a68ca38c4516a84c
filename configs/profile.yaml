# One carrier's E2 dialect, for: aligate decode --profile configs/profile.yaml FILE
# A source or a scenario names it with "profile:". docs/e2.md describes every setting.
# The values here are the defaults, none of them confirmed. Keep only the lines that you change.
base: default

framing: bare            # Or length-2 or length-4: a big-endian length before each package.
operation: {kind: private, code: "0101"}
time-form: binary        # Or text. Both are read.
digits:
  encoding: bcd          # Or ia5. Both are read.
  types: {esrk: 0D, callback: "02"}

tags:                    # Identifier octets in hex, such as 82 or 9F21.
  parameters: 30
  key-wrapper: none
  request: {esme-id: 80, type: 81, esrk: 82, callback: 83, esrd: 84}
  result:
    code: 80
    position-information: A1
    callback: 82
    esrd: 83
    time: 84
    min: 85
    imsi: 86
    call-status: 87
    company: 88
    description: 89
  position: {time: 80, geographic: 81, source: 82}

request-types: {initial: 1, updated: 2, updated-or-last-known: 3, test: 4}
results: {initial: 1, updated: 2, last-known: 3, not-available: 4, test: 10}

default-class: WRLS
sources:
  6: {class: WPH1, method: Cell sector, cell-sector: true}
  18: {class: WPH2, method: A-GPS}
  # Some carriers may mark civic and dispatchable locations so. Ask yours before you enable these.
  # 55: {class: WCVC, method: Civic}
  # 56: {class: WDL1, method: Dispatchable level 1}
  # 57: {class: WDL2, method: Dispatchable level 2}
