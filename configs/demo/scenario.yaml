# The carrier of scripts/demo. The callers stand in the town of scripts/make-town.py.
listen: 127.0.0.1:0

keys:
  2125550150:
    position: {lat: 40.5, lon: -73.5, unc: 12, alt: -9, z-unc: 2}
    callback: 2125550123
    description: <HNO>1</HNO><STN>HARBOR</STN><STS>PLZ</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550151:
    position: {lat: 40.5, lon: -73.5, unc: 12, alt: -48, z-unc: 1}
    callback: 2125550124
    description: <HNO>1</HNO><STN>HARBOR</STN><STS>PLZ</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550152:
    position: {lat: 40.503, lon: -73.496, unc: 6, alt: 29, z-unc: 1}
    callback: 2125550125
    description: <HNO>1</HNO><STN>SUMMIT</STN><STS>RD</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550153:
    position: {lat: 40.498, lon: -73.497, unc: 10, alt: -44, z-unc: 3}
    callback: 2125550126
    description: <MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550154: {silence: true}

  # Only for --console: an office, a fix of kilometres, a fix without altitude, and a caller who has hung up.
  2125550155:
    position: {lat: 40.5, lon: -73.5014, unc: 25, alt: -32, z-unc: 3}
    callback: 2125550127
    description: <HNO>60</HNO><STN>HARBOR</STN><STS>ST</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550156:
    position: {lat: 40.501, lon: -73.499, unc: 2000, alt: -20, z-unc: 40}
    callback: 2125550128
  2125550157:
    position: {lat: 40.4985, lon: -73.5026, unc: 30}
    callback: 2125550129
    description: <HNO>4</HNO><STN>SHORE</STN><STS>LN</STS><MCN>ANYTOWN</MCN><STA>NY</STA>
  2125550158: {result: caller-disconnected}
