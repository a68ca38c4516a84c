# A carrier's MPC, for: aligate simulate configs/scenario.yaml
# docs/simulator.md describes every key. All numbers and addresses are invented.
listen: 127.0.0.1:7101
profile: default

keys:
  # An ordinary call: first the cell sector, then the handset's own fix. The last answer is given from then on.
  2125550150:
    - source: 6
      position: {lat: 40.8075, lon: -73.9645, unc: 900}
      callback: 2125550123
      company: TEST
      description: <HNO>1</HNO><STN>TOWER</STN><STS>RD</STS><MCN>ANYTOWN</MCN><STA>NY</STA><SEC>NE</SEC>
    - position: {lat: 40.81, lon: -73.962, unc: 15, alt: 22, z-unc: 3, confidence: 90}
      callback: 2125550123
      company: TEST
      description: <HNO>100</HNO><STN>MAIN</STN><STS>ST</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
      delay: 500ms

  # A phone that was last located four minutes ago.
  2125550151:
    result: last-known
    age: 4m
    position: {lat: 40.8091, lon: -73.9603, unc: 34, confidence: 67}
    callback: 2125550124

  # A new way to fail at each request.
  2125550152:
    - result: not-available
    - error: system-failure
    - reject: incorrect-parameter
    - abort: 6
    - silence: true
    - {result: caller-disconnected, delay: 20s, repeat: 1}
    - drop: true
